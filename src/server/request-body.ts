import type { GraphQLParams, Plugin } from 'graphql-yoga';
import { RowgateError } from '../errors.js';
import { parseJson } from '../model/json.js';

/** Has Yoga keep the digits of long numbers in a request's variables. */
export const exactJsonPlugin: Plugin = {
  onRequestParse({ request, url, requestParser, setRequestParser }) {
    if (!requestParser) return;
    if (request.method === 'GET') {
      const text = url.searchParams.get('variables');
      if (text)
        setRequestParser(
          async (each) => ({ ...(await requestParser(each)), variables: parseJson(text) }) as GraphQLParams,
        );
      // Without a body, the host has parsed it already.
    } else if (request.body) {
      setRequestParser((each) =>
        requestParser(Object.assign(each, { json: async () => parseJson(await each.text()) })),
      );
    }
  },
};

/** Yoga's own limit passes every body through a stream, which is slow for a small request. */
export function bodyLimitPlugin(limit: number): Plugin {
  const requireWithin = (bytes: number) => {
    if (bytes <= limit) return;
    throw new RowgateError('LIMIT_EXCEEDED', `The request's body is larger than the limit of ${limit} bytes.`, {
      http: { status: 413 },
    });
  };
  return {
    onRequestParse({ request, requestParser, setRequestParser, fetchAPI, serverContext }) {
      const { url, method, headers, signal } = request;
      const declared = headers.get('content-length');
      if (declared !== null) requireWithin(Number(declared));
      // Node's parser holds a body to its declared length, but a plugin may inflate it.
      const isBounded = declared !== null && 'req' in serverContext && !headers.has('content-encoding');
      if (isBounded || !requestParser || !request.body) return;
      setRequestParser(async ({ body }) => {
        const chunks: Uint8Array[] = [];
        let bytes = 0;
        // Leaving a `for await` early would destroy the socket, before the refusal is sent.
        const reader = (body as ReadableStream<Uint8Array>).getReader();
        for (let read = await reader.read(); !read.done; read = await reader.read()) {
          bytes += read.value.byteLength;
          requireWithin(bytes);
          chunks.push(read.value);
        }
        return requestParser(new fetchAPI.Request(url, { method, headers, signal, body: Buffer.concat(chunks) }));
      });
    },
  };
}
