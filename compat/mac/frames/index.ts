export * from "../../../src/frames/index.js";
