import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Redactor } from '../src/safety/redactor.ts';

const redactor = new Redactor({ deny: [], allow: [] });
const names = (text) => text.trim().split(/\s+/);
const seeded = { seed: 6, numRuns: 500 };

describe('names', () => {
  test.each(
    names(`password Password PASSWORD dbPassword DB_PASSWORD password2 PGPASSWORD api_key apiKey APIKey API_KEY apikey
      x-api-key APIKeys token authToken accesstoken OAuth2Token secret client_secret private_key privateKey privatekey
      AWS_SECRET_ACCESS_KEY secretKey Authorization cfg.Token.Value headers["X-Auth-Token"] self->db_pass --password
      credentials.name secret_id JWT Set-Cookie tokenFile.secret`),
  )('%s is secret', (name) => expect(redactor.isSecret(name)).toBe(true));

  test.each(
    names(`tokenizer tokens max_tokens secretary passport bypass pass key keys monkey keyboard api public_key primary_key
      author PWD passwordless token_count tokenType password_file secretName api.key`),
  )('%s is not', (name) => expect(redactor.isSecret(name)).toBe(false));

  test('deny adds names and allow takes them away, in any case style', () => {
    const custom = new Redactor({ deny: ['card_number', 'contraseña', 's3', '(', ''], allow: ['nextPageToken'] });
    const asked = names('cardNumber CONTRASEÑA s3Bucket s card NEXT_PAGE_TOKEN token next_page_token.secret');
    expect(asked.filter((name) => custom.isSecret(name))).toEqual(
      names('cardNumber CONTRASEÑA s3Bucket token next_page_token.secret'),
    );
    expect(custom.text('{contraseña: "x"}')).toBe('{contraseña: "<masked>"}');
  });
});

/** What stands between « and » must be masked, and all else must stay. */
function check(marked, mask) {
  const masked = marked.replace(/«[^»]*»/g, '<masked>');
  expect(mask(marked.replace(/[«»]/g, ''))).toBe(masked);
  expect(mask(masked)).toBe(masked);
}

describe('text', () => {
  test.each([
    'Config{User: "ann", Password: "«hunter2»", Port: 80}',
    '&Config{DB: {Password: "«a»"… len 900}}',
    'Config{Token: "«say \\"hi\\", {ok}»", Next: "kept"}',
    'Config{PrivateKey: []byte(hex "«00ff»"), Name: "kept"}',
    'map[string][]string{"Authorization": {"«Bearer abc»"}, "Accept": {"*/*"}}',
    'Login{Credentials: &Pair{User: "«ann»", Word: "«x»"}, Host: "kept"}',
    "{'api_key': '«sk-1»', 'n': 'kept'}",
    `Config(user='ann', password="«it's»", secret=b'«\\x00»')`,
    "[('Authorization', '«abc»'), ('Accept', 'kept')]",
    'Map(2) {"token" => "«abc»", "a" => "kept"}',
    '{secrets: Array(2) ["«a»", "«b»"], n: "kept"}',
    '{password:0x000055555555a004 "«abc»", user:"kept"}',
    '{password = 0x5555a004 "«abc»", user = "kept"}',
    '{first:"password", second:"«abc»"}',
    '[{"name": "API_KEY", "value": "«abc»"}]',
    '"{\\"user\\":\\"ann\\",\\"password\\":\\"«a\\\\\\"b»\\",\\"n\\":\\"kept\\"}"',
    `'{"password": "«abc»", "n": "kept"}'`,
    '[]string{"HOME=/root", "API_KEY=«a b,c(d»", "PIN_SECRET=«1234»", "TOKEN=", "USER=kept"}',
    'HOME=/root\nDB_PASSWORD=«p@ss word;x»\nexport TOKEN="«abc»"\nUSER=kept',
    '["app", "--password=«a b»", "--token", "«abc»", "--secret", "--verbose"]',
    'running app --password «abc» --port 80',
    '{User:ann Password:«hunter2» Port:80}',
    'got credentials: {User:ann Password:«abc»}',
    'level=info token=«a,b» user=kept',
    '"https://x.test/?access_token=«abc»&page=2"',
    'user: ann\npassword: «hunter2»\n  api_key = «abc»\nport: 80',
    '> Authorization: «Basic YTpi»',
    'sent Bearer «abc123def456» twice',
    'dial "postgres://ann:«p@ss»@db:5432/shop"',
    'key is -----BEGIN RSA PRIVATE KEY-----«\nMIIEvQIB\nADANBg==\n»-----END RSA PRIVATE KEY-----',
    'Password:      "«abc»",',
    'token == "«abc»": could not find symbol',
    "it didn't work, password='«abc»'",
    // Nothing in these is a secret.
    'Config{Password: "", Token: nil, Secret: 42, APIKey: true}',
    "Config(password='', token=None, secret=<Secret object at 0x7f00>)",
    '{Err: "bad token: expired", Next: "kept"}',
    '[]string{"?token=", "kept", "Password: ", "kept"}',
    '["password", "username"]',
    "token: name 'token' is not defined",
    'SyntaxError: unexpected token: found end of input',
    'Enter password:\nwelcome',
    'token.go:12 checkToken:3 token::Kind http://x.test:80/a@b',
  ])('%s', (marked) => check(marked, (text) => redactor.text(text)));

  test('a secret that lost its end to a size limit', () => {
    expect(redactor.text('{password: "hunt…')).toBe('{password: "<masked>"');
    expect(redactor.text('"{\\"password\\":\\"hunt"… len 90')).toBe('"{\\"password\\":\\"<masked>\\""… len 90');
  });

  test.each([
    'password := "«abc»"',
    'var apiKey string = "«abc»" // "kept"',
    'char password[] = "«abc»";',
    'token: str = "«abc»"',
    'secret = []byte("«abc»")',
    'cfg := Config{User: "ann", Password: "«abc»"}',
    'headers["token"] = `«abc»`',
    'password = os.Getenv("DB_PASSWORD")',
    'password = input("Password: ")',
    'if not token: raise ValueError("missing")',
    'if token == "(" {',
    'connect(user=user, password=password)',
    'printf("token: %s\\n", token);',
  ])('source: %s', (marked) => check(marked, (text) => redactor.deep({ text }).text));

  test.each([
    'token == "«abc»"',
    '"«abc»" != cfg.Password',
    'headers["token"] == "«abc»"',
    'os.Getenv("API_KEY") == "«abc»"',
    'name == "kept"',
  ])('code: %s', (marked) => check(marked, (text) => redactor.code(text)));

  test('any string under a secret name goes, and its neighbours stay', () => {
    const neighbour = fc.string({ unit: fc.constantFrom(...'ab "\'\\{}:,=\n') });
    fc.assert(
      fc.property(fc.string({ minLength: 1, unit: 'binary' }), neighbour, neighbour, (secret, before, after) => {
        const json = (password) => JSON.stringify({ before, password, after });
        expect(redactor.text(json(secret))).toBe(json('<masked>'));
        expect(redactor.text(JSON.stringify(json(secret)))).toBe(JSON.stringify(json('<masked>')));
      }),
      seeded,
    );
  });

  // Quadratic work on a megabyte would outlast the test's time limit.
  test.each(['token:', 'token=(', 'token: "\\', "'token", 'a://b:', 'Bearer a', '--token', 'token:{\\"\\\\'])(
    'a megabyte of %s',
    (unit) => expect(redactor.text(`${unit.repeat(1e6 / unit.length)}\nTOKEN=abc`)).toMatch(/\nTOKEN=<masked>$/),
  );
});

describe('results', () => {
  const values = (variable) => [variable.value, ...(variable.children ?? []).flatMap(values)];

  test('members inherit secrecy, and numbers and empty strings stay', () => {
    const children = ['"abc"', '""', '7'].map((value, index) => ({ name: `[${index}]`, value }));
    const masked = redactor.deep({ name: 'secrets', value: '{"abc", "", 7}', was: '{"old"}', children });
    expect(values(masked)).toEqual(['{"<masked>", "", 7}', '"<masked>"', '""', '7']);
    expect(masked.was).toBe('{"<masked>"}');
  });

  test('a map entry shown as a pair, and a string shown without quotes', () => {
    const children = [
      { name: 'first', value: '"api_key"' },
      { name: 'second', value: '"abc"' },
    ];
    expect(values(redactor.deep({ name: '[0]', value: '…', children }))).toEqual(['…', '"api_key"', '"<masked>"']);
    expect(redactor.deep({ name: 'token', type: 'String', value: 'abc' }).value).toBe('<masked>');
  });
});
