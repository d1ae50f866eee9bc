// Joins sockets until standard input closes. The argument is JSON: pairs of where to listen and where to
// connect. Once it listens, it prints the addresses that it got.
import { once } from "node:events";
import { connect, createServer } from "node:net";

const addresses = [];
for (const [from, to] of JSON.parse(process.argv[2])) {
  const server = createServer({ allowHalfOpen: true, noDelay: true }, (near) => {
    const far = connect({ ...to, allowHalfOpen: true, noDelay: true });
    near.on("error", () => far.destroy()).pipe(far);
    far.on("error", () => near.destroy()).pipe(near);
  });
  await once(server.listen(from), "listening");
  addresses.push(server.address());
}
console.log(JSON.stringify(addresses));
process.stdin.on("end", () => process.exit()).resume();
