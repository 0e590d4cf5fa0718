import { describe, expect, test } from 'vitest';
import { engines, sqlite } from '../support/engines.js';
import { ownGateway, refusal } from '../support/gateway.js';
import { schema, tables } from './office.js';

const roles = `// Клиенты на «Д»
role Reader {
  Справочник.Клиенты {
    read { ГДЕ Имя ПОДОБНО "Д%" // и ещё один
      OR city = "Lima" }
  }
}
`;

const utf16 = (text) => Buffer.from(text, 'utf16le');

/** Enough of the code page for Russian letters and «». */
const windows1251 = (text) =>
  Buffer.from([...text].map((letter) => letter.charCodeAt(0)).map((code) => (code > 0x400 ? code - 0x350 : code)));

const WAYS = {
  'UTF-8 with a mark': (text) => `\ufeff${text}`,
  'UTF-16LE with a mark and CRLF': (text) => utf16(`\ufeff${text.replaceAll('\n', '\r\n')}`),
  'UTF-16BE with a mark': (text) => utf16(`\ufeff${text}`).swap16(),
  'UTF-16LE without a mark': utf16,
  'UTF-16BE without a mark': (text) => utf16(text).swap16(),
  CRLF: (text) => text.replaceAll('\n', '\r\n'),
  CR: (text) => text.replaceAll('\n', '\r'),
  tabs: (text) => text.replaceAll(' ', '\t'),
  'non-breaking spaces': (text) => text.replaceAll(' ', '\u00a0'),
  '«» quotes': (text) => text.replace(/"(.*?)"/g, '«$1»'),
  '“” quotes': (text) => text.replace(/"(.*?)"/g, '“$1”'),
};

describe.each(engines)('on $name', (engine) => {
  test.each(Object.entries(WAYS))('schema and role files with %s', async (_title, save) => {
    const gateway = await ownGateway(engine, { schema: save(schema), tables, roles: save(roles) });
    expect(await gateway.as(2, ['Reader']).list('clients')).toEqual([4, 5]);
  });

  test('a role file in capitals', async () => {
    const gateway = await ownGateway(engine, { schema, tables, roles: roles.toUpperCase().replace('LIMA', 'Lima') });
    expect(await gateway.as(2, ['READER']).list('clients')).toEqual([4, 5]);
  });
});

test.each([
  ['a role file in Windows-1251', { roles: windows1251(roles) }, /main\.role:1:4: .*Windows-1251/],
  ['a schema in Windows-1251', { schema: windows1251(schema) }, /main\.graphql:2:27: .*Windows-1251/],
  ['UTF-32', { roles: Buffer.from([0xff, 0xfe, 0, 0, 0x72, 0, 0, 0]) }, /main\.role:1:1: .*UTF-32/],
  ['an error in UTF-16 with CRLF', { roles: utf16('\ufeffrole R {\r\n\tКлиент { read }\r\n}') }, /main\.role:2:2: /],
])('%s is refused, with its place', async (_title, files, message) => {
  expect(await refusal(sqlite, { schema, tables, roles, ...files })).toMatch(message);
});
