export { maxBodyBytes, encapsulate } from "../../../src/mac/tx/tx-path.js";
