export { stopReaper } from "../processes/reaper.ts";
