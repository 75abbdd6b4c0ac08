export { type ScanResult, Scanner } from "../../../src/mac/mlme/scanner.js";
