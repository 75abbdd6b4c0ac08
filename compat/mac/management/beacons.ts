export { Beacons } from "../../../src/mac/mlme/beacons.js";
