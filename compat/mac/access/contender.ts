export { Edcaf as Contender } from "../../../src/mac/edca/edcaf.js";
