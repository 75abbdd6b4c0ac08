import { InputError } from "./errors.js";

/** For a request that needs `feature`, one of boards/features, in an image that was built without it. */
export function leftOut(what: string, feature: string): InputError {
  return new InputError(`this image leaves out ${what}; flash one with ${feature} in --features`);
}
