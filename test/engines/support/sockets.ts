import { readdirSync, readFileSync, readlinkSync } from "node:fs";

/** The addresses on which a process listens, in the hex of Linux's /proc. */
export function listeningAddresses(pid: number) {
  const links = readdirSync(`/proc/${pid}/fd`).flatMap((fd) => {
    try {
      return readlinkSync(`/proc/${pid}/fd/${fd}`);
    } catch {
      return [];
    }
  });
  return ["tcp", "tcp6"]
    .flatMap((table) => readFileSync(`/proc/${pid}/net/${table}`, "utf8").split("\n"))
    .map((line) => line.trim().split(/\s+/))
    .filter((columns) => columns[3] === "0A" && links.includes(`socket:[${columns[9]}]`))
    .map((columns) => columns[1]!.split(":")[0]!.replace(/^0{16}FFFF0000/, ""));
}
