export { installFragmentation, type FragmentationOptions } from "../../../src/mac/he/dynamic-fragmentation.js";
