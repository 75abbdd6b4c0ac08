export { timHeaderOf, buildTim, buildS1gTim, timPages, TIM_ID, type Tim } from "../../../src/frames/tim.js";
