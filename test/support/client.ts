import Ajv from 'ajv/dist/2020.js';
import addFormats from 'ajv-formats';

let checker;

/** Throws if an answer is not what the OpenAPI document says of its route. */
async function checkAgainstDocument(url, method, path, response, body) {
  checker ??= fetch(`${url}/openapi.json`)
    .then((answer) => answer.json())
    .then((document) => {
      const ajv = addFormats(new Ajv({ strict: false }));
      return { document, ajv: ajv.addSchema(document, 'api') };
    });
  const { document, ajv } = await checker;
  const bare = path.split('?')[0] + (/^\/v1\/spots\?.*format=(csv|geojson)/.exec(path)?.[1].replace(/^/, '.') ?? '');
  const templates = Object.keys(document.paths).filter(
    (name) => document.paths[name][method] && new RegExp(`^${name.replace(/\{\w+\}/g, '[^/]+')}$`).test(bare),
  );
  const template = templates.includes(bare) ? bare : templates[0];
  if (!template) return;
  const status = response.status >= 400 ? 'default' : response.status;
  const type = response.headers.get('content-type')?.split(';')[0];
  const described = document.paths[template][method].responses[status];
  if (!described || (body !== '' && !described.content?.[type]))
    throw new Error(`${method} ${template}: ${response.status} ${type} is not in the document`);
  if (body === '') return;
  const pointer = ['paths', template, method, 'responses', status, 'content', type, 'schema'].map((part) =>
    encodeURIComponent(String(part).replaceAll('/', '~1')),
  );
  const validate = ajv.getSchema(`api#/${pointer.join('/')}`);
  if (!validate(body)) throw new Error(`${method} ${template}: ${ajv.errorsText(validate.errors)}`);
}

/** A client of the API. Every answer that any test gets through it is checked against the document. */
export function clientOf(url, token) {
  async function send(method, path, body, headers = {}) {
    const isRaw = body instanceof Uint8Array || typeof body === 'string';
    const response = await fetch(url + path, {
      method,
      body: isRaw ? body : JSON.stringify(body),
      headers: {
        'content-type': isRaw ? 'application/octet-stream' : 'application/json',
        ...(token && { authorization: `Bearer ${token}` }),
        ...headers,
      },
    });
    const text = await response.text();
    const answer = text && response.headers.get('content-type')?.includes('json') ? JSON.parse(text) : text;
    await checkAgainstDocument(url, method.toLowerCase(), path, response, answer);
    return { status: response.status, headers: response.headers, body: answer };
  }
  const ok = (method) => async (path, body) => {
    const answer = await send(method, path, body);
    if (answer.status >= 300) throw new Error(`${method} ${path}: ${answer.status} ${answer.body.detail}`);
    return answer.body;
  };
  const get = ok('GET');
  async function spots(query = '') {
    const all = [];
    for (let cursor = ''; cursor !== null; ) {
      const page = await get(`/v1/spots?limit=1000&${query}&cursor=${cursor}`);
      all.push(...page.spots);
      cursor = page.next;
    }
    return all;
  }
  const calls = async (query) => (await spots(query)).map((spot) => spot.call);
  return {
    url,
    token,
    send,
    get,
    post: ok('POST'),
    put: ok('PUT'),
    patch: ok('PATCH'),
    delete: ok('DELETE'),
    spots,
    calls,
  };
}
