export { closeFor, closeAfter, latestStartUs, Edca as Access } from "../../../src/mac/edca/edca.js";
