// Takes the name of src/phy/formats/s1g.ts. XS resolves imports from that name, so the two files lie equally deep.
import { leftOut } from "../../../src/base/features.js";

function refuse(): never {
  throw leftOut("the format s1g", "phy-s1g");
}

export { refuse as layoutS1g, refuse as planS1g };
