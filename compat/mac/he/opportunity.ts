export {
  sideOf,
  awakeForUs,
  sharesOf,
  airtimeOfShare,
  TRIGGER_SUBFRAME_BYTES,
  ClientDemand,
  type ClientSide,
  type RuAssignment as Share,
} from "../../../src/mac/he/ap/opportunity.js";
