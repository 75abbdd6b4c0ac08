export {
  tableElement,
  element,
  readElement,
  findElement,
  writeElements,
  readElements,
  EXTENDED,
  type Element,
  type ElementCodec,
  MAX_ELEMENTS,
} from "../../../src/frames/element.js";
