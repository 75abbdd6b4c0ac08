export {
  type Layout,
  type Fields,
  type Values,
  ADDRESS_FIELD,
  REMAINING_BYTES,
  Reader,
  Writer,
} from "../../../src/frames/fields.js";
