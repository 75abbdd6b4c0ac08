export {
  buildManagement,
  parseManagement,
  setTimestamp,
  CAPABILITY,
  STATUS,
  REASON,
  type ManagementType,
  type ManagementValues,
  type Management,
  type ManagementHeader,
} from "../../../src/frames/management.js";
