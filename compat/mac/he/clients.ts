export { SUBFRAME_OVERHEAD_BYTES, Backlog, Client, Clients } from "../../../src/mac/he/ap/clients.js";
