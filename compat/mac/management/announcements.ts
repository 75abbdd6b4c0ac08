export {
  elementsFor,
  ssidElement,
  ssidOf,
  sameBytes,
  edcaElement,
  adoptEdca,
  buildBeacon,
  advertisementOf,
  s1gAdvertisementOf,
  restamped,
  CAPABILITIES,
  type Advertisement,
} from "../../../src/mac/mlme/announcements.js";
export { timestampFor, S1G_TIMESTAMP_AT } from "../../../src/mac/mlme/timestamp.js";
