export { installMuEdcaEntry as installMuster } from "../../../src/mac/he/ap/mu-edca-entry.js";
