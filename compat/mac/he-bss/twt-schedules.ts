export { installTwtSchedules, MAX_SCHEDULES, type TwtSchedule } from "../../../src/mac/he/twt/schedules.js";
