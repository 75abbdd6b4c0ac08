export { type StationOptions, type StationState, Station } from "../../../src/mac/mlme/station.js";
