// eslint-disable-next-line no-restricted-syntax -- that file is itself a list
export * from "../../../src/frames/index.js";
