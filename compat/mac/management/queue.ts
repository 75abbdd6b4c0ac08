export { ManagementQueue } from "../../../src/mac/mlme/management-queue.js";
