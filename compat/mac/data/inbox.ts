export { RxPath as Inbox } from "../../../src/mac/rx/rx-path.js";
