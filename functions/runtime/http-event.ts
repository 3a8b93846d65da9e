/** Between the web's requests and responses, and the events and results of an HTTP API or a Function URL. */
import type { APIGatewayProxyEventV2, APIGatewayProxyStructuredResultV2 } from 'aws-lambda';

export const bodyOf = ({ body = '', isBase64Encoded }: APIGatewayProxyEventV2): Buffer<ArrayBuffer> =>
  Buffer.from(body, isBase64Encoded ? 'base64' : 'utf8');

export function toRequest(event: APIGatewayProxyEventV2): Request {
  const { rawPath, rawQueryString, requestContext, body } = event;
  const { method } = requestContext.http;
  // A header's value must be Latin-1, and API Gateway passes on whatever it is sent.
  const headers = Object.entries(event.headers).map(([name, value = '']): [string, string] => [
    name,
    value.replace(/[^\t -\xff]/g, '?'),
  ]);
  return new Request(`https://${requestContext.domainName}${rawPath}${rawQueryString && `?${rawQueryString}`}`, {
    method,
    headers,
    body: body && method !== 'GET' && method !== 'HEAD' ? bodyOf(event) : undefined,
  });
}

export async function toResult(response: Response): Promise<APIGatewayProxyStructuredResultV2> {
  const isBase64Encoded = response.headers.get('content-type') === 'image/png';
  const body = Buffer.from(await response.arrayBuffer()).toString(isBase64Encoded ? 'base64' : 'utf8');
  return { statusCode: response.status, headers: Object.fromEntries(response.headers), body, isBase64Encoded };
}
