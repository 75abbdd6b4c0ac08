export { installUora as useRandomAccess, DEFAULT_WINDOW } from "../../../src/mac/he/sta/uora.js";
