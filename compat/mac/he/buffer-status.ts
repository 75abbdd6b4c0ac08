export {
  queuedBytes,
  backloggedQueues as backloggedFlows,
  bsrControl,
  buildReport,
  installQueueSizes,
  REPORT_BYTES,
} from "../../../src/mac/he/buffer-status-report.js";
export { ACI_OF_CATEGORY } from "../../../src/mac/settings.js";
