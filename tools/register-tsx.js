// Lets a worker thread load TypeScript. `node --import tsx` does so only for the main thread.
import { register } from "tsx/esm/api";

register();
