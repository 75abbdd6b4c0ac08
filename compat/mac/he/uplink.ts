export {
  dataFields,
  acknowledgementUs,
  acknowledgeAll,
  concludeUplink,
  composeUplink,
  TbPpduResults as Harvest,
} from "../../../src/mac/he/ap/uplink.js";
