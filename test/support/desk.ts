import { request } from 'node:http';
import { text } from 'node:stream/consumers';

/** A request with exactly these headers, which `fetch` would not allow. */
export function rawRequest(url, method, path, headers, body) {
  return new Promise((resolve, reject) => {
    const given = Object.fromEntries(Object.entries(headers).filter(([, value]) => value !== undefined));
    request(url + path, { method, headers: given }, async (response) =>
      resolve({ status: response.statusCode, headers: response.headers, text: await text(response) }),
    )
      .on('error', reject)
      .end(body && JSON.stringify(body));
  });
}

/** What a browser becomes that opens this link. */
export async function deskOf(link) {
  const [, url, code] = /(http:\S+?)\/#(?:code|desk)=(\S+)/.exec(link);
  const own = { origin: url };
  async function send(method, path, body, headers = {}) {
    const answer = await rawRequest(url, method, `/desk${path}`, { ...own, ...headers }, body);
    return { status: answer.status, ...JSON.parse(answer.text) };
  }
  const { secret } = await send('POST', '/unlock', { code });
  own['earshot-desk'] = secret;
  return {
    url,
    code,
    secret,
    send,
    save: (changes) => send('PATCH', '/settings', changes),
    state: () => send('GET', '/state'),
  };
}
