import { httpIngress } from "streamwright/connectors";
import { SensorData } from "#schemas/sensordata";

export const SensorDataHttpIngress = httpIngress(SensorData, { key: "deviceId" });
