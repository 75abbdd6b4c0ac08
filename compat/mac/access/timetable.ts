export {
  checkSlotPlan,
  type TimetableSlot as Slot,
  type SlotPlan,
  type Series,
  Timetable,
} from "../../../src/mac/edca/timetable.js";
