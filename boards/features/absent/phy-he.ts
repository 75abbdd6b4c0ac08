// Takes the name of src/phy/formats/he.ts. XS resolves imports from that name, so the two files lie equally deep.
import { leftOut } from "../../../src/base/features.js";
import type { BaseVector } from "../../../src/phy/ppdu.js";

function refuse({ format }: BaseVector): never {
  throw leftOut(`the format ${format}`, "phy-he");
}

export { refuse as layoutHe, refuse as layoutNonHt, refuse as planHe, refuse as planNonHt };
