import * as testkit from "streamwright/testkit";
import { Full } from "./core.ts";

export const app = testkit.testApp();
export const tested = testkit.testStreamlet(Full);

export const members = async () => ({ app: { ...(await app) }, tested: { ...(await tested) } });
export const options = (given: testkit.StreamletTestOptions<typeof Full>) => ({ ...given });
export const renamed = { ...testkit };
