/**
 * From source to a running board: checks the user's own Moddable SDK and toolchain, has them build the image, writes it
 * and waits for the firmware to answer. It fetches and installs nothing.
 */
export { findBoardType, listBoardTypes, type BoardType } from "./board-types.js";
export { buildImage, type BuildOptions, type BuiltImage } from "./build.js";
export type { FeatureCost } from "./costs.js";
export { listFeatures, type Feature } from "./features.js";
export { diagnose, type Diagnosis } from "./doctor.js";
export { flashBoard, type FlashedBoard, type FlashOptions } from "./flash.js";
export { checkSetup, type SetupCheck } from "./setup.js";
export { toolOutputOf, type FlashListener } from "./tools.js";
