import { dockerHub } from "../../blueprint/model/image-reference.ts";
import { failure } from "../../problems/problem.ts";
import { authorize } from "./authorize.ts";
import { type Credentials, findCredentials } from "./credentials.ts";
import { describeResponse, speaksNoTls, unexpected } from "./failures.ts";
import { allowsPlainHttp, type HttpResponse, type Network, type Request, send } from "./http.ts";

/** `url` is a path on the registry, or a location that it gave. */
type RegistryRequest = Omit<Request, "url" | "login"> & { readonly url: string };

/** Requests to one registry. It logs in when challenged, and again when a token has expired. */
export class RegistryClient {
  readonly #host: string;
  readonly #scopes: readonly string[];
  readonly #network: Network;
  #origin: string | undefined;
  #credentials: Credentials | undefined;
  #authorization: string | undefined;
  #loggingIn: Promise<void> | undefined;

  constructor(host: string, scopes: readonly string[], network: Network) {
    this.#host = host;
    this.#scopes = scopes;
    this.#network = network;
  }

  async send(request: RegistryRequest): Promise<HttpResponse> {
    this.#origin ??= await this.#findOrigin();
    const origin = this.#origin;
    const attempt = (): Promise<HttpResponse> => {
      const login = { origin, authorization: this.#authorization };
      return send({ ...request, url: new URL(request.url, origin), login }, this.#network);
    };
    const tried = this.#authorization;
    const response = await attempt();
    // A challenge from a host that we were redirected to is not the registry's, and gets no answer.
    if (response.status !== 401 || response.url.origin !== origin) return response;
    response.message.resume();
    if (this.#authorization === tried) {
      this.#loggingIn ??= this.#logIn(response).finally(() => {
        this.#loggingIn = undefined;
      });
      await this.#loggingIn;
    }
    return attempt();
  }

  /** The problem for an unexpected response. `action` completes "could not …". */
  async refusal(response: HttpResponse, action: string): Promise<Error> {
    if (response.status !== 401 && response.status !== 403) return unexpected(response, action);
    const login = `\`docker login ${this.#host}\``;
    const message = `Could not ${action}: ${response.url.host} answered ${await describeResponse(response)}.`;
    return failure("registry-denied", message, {
      hint: this.#credentials
        ? `The stored login was not enough. Check the repository's name and your rights, or run ${login} again.`
        : `No login was used. Check the repository's name, or run ${login}.`,
    });
  }

  async #logIn({ message }: HttpResponse): Promise<void> {
    // Asked each time, because a helper's password may have expired as well.
    this.#credentials = await findCredentials(this.#host, this.#network.env);
    const challenge = message.headers["www-authenticate"] ?? "";
    this.#authorization = await authorize(challenge, this.#scopes, this.#credentials, this.#network);
  }

  /** HTTPS, unless plain HTTP is allowed and is all that the registry speaks. */
  async #findOrigin(): Promise<string> {
    const host = this.#host === dockerHub ? "registry-1.docker.io" : this.#host;
    const [secure, plain] = [new URL(`https://${host}/v2/`), new URL(`http://${host}/v2/`)];
    if (!allowsPlainHttp(plain, this.#network)) return secure.origin;
    try {
      (await send({ method: "GET", url: secure }, this.#network)).message.resume();
      return secure.origin;
    } catch (thrown) {
      if (speaksNoTls(thrown) || (thrown as NodeJS.ErrnoException).code === "ECONNREFUSED")
        return plain.origin;
      throw thrown;
    }
  }
}
