import { loadHocon } from "streamwright/hocon";

export const config = loadHocon("app.conf");
export const port = config.port;
