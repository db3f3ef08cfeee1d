import t from 'tap';
import { readXml, XmlSyntaxError } from '../../dist/ini/xml.js';
import { seeded } from '../support/random.js';

const read = (text) => readXml(Buffer.from(text));
const visible = ({ text }) => text.filter((one) => one.text.trim()).map((one) => [one.line, one.text.trim()]);

function faultOf(text) {
  try {
    return read(text);
  } catch (error) {
    return error;
  }
}

t.test('text keeps its lines across comments, CDATA and any line ending', async (t) => {
  const lines = ['', '<?xml version="1.0"?>', '<a>😀', '<!-- x', 'y --> one &amp;<!-- z --> two', '<![CDATA[', '<3>]]></a>'];
  for (const ending of ['\n', '\r\n', '\r']) {
    t.same(visible(read(lines.join(ending))), [
      [3, '😀'],
      [5, 'one & two'],
      [7, '<3>'],
    ]);
  }
});

t.test('a prefix stands for its namespace', async (t) => {
  t.match(read('<x:a xmlns:x="one" xmlns="two">\n<b/></x:a>'), {
    name: 'a',
    namespace: 'one',
    children: [{ name: 'b', namespace: 'two', line: 2 }],
  });
});

t.test('the encoding is the marked one, the declared one, or else the named one', async (t) => {
  const document = (declared) => `<?xml version="1.0" encoding="${declared}"?><a b="管理"/>`;
  const gbk = (declared) => Buffer.from(document(declared).replace('管理', '\xb9\xdc\xc0\xed'), 'latin1');
  for (const [bytes, named] of [
    [gbk('GBK')],
    [gbk('gb2312')],
    [gbk('UTF-8'), 'gbk'],
    [gbk('MS936')],
    [gbk('x-unknown'), 'gbk'],
    [Buffer.from(document('UTF-8')), 'gbk'],
    [Buffer.from(document('UTF-16'))],
    [Buffer.from(`\uFEFF${document('GBK')}`)],
    [Buffer.from(`\uFEFF${document('UTF-8')}`, 'utf16le')],
  ]) {
    t.equal(readXml(bytes, named).attributes.b, '管理');
  }
  t.match(read('<?xml version="1.0" encoding="GBK"?><a><!--管--><b/></a>').children, [{ name: 'b' }], 'a comment in another');
});

t.test('malformed XML gets its line and cause, and none of its text', async (t) => {
  for (const [text, line, message, mend] of [
    ['\n<a>\n<b>\n</a>', 4, /Missing end tag for element b/, /close/],
    ['<a>\n<b c="x&hunter2"/></a>', 2, /Unterminated reference/, /&amp;/],
    ['<a>\n<b c="x&hunter2;"/></a>', 2, /entity isn't defined$/, /&amp;/],
    ['<a>x<hunter2</a>', 1, /start tag$/, /&lt;/],
    ['<a>\n\n<!-- hunter2 -- x --></a>', 3, /--/, /hyphens/],
    ['<!DOCTYPE a [<!ENTITY e SYSTEM "other.txt">]>\n<a>&e;</a>', 2, /entity/, /DOCTYPE/],
    [`${'<a>'.repeat(101)}${'</a>'.repeat(101)}`, 1, /nested more than 100/, /./],
    ['<a>'.repeat(200_000), 0, /nested more than 100/, /./],
  ]) {
    const error = faultOf(text);
    t.match(error, { line, message, mend });
    t.notMatch(error.message, 'hunter2');
  }
  t.match(faultOf(' '.repeat(9 << 20)), { message: /larger than 8 MB/ });
});

t.test('any text is a document or a syntax error', async (t) => {
  const { text } = seeded(7);
  const pieces = ['<a>', '</a>', '<b c="d"/>', '<', '>', '&', '&lt;', '"', '<!--', '-->', '<![CDATA[', ']]>', '\n', 'é', '<?x?>'];
  const results = Array.from({ length: 2000 }, () => faultOf(`<r>${text(pieces, 6)}</r>`));
  const others = results.filter((result) => !(result instanceof XmlSyntaxError));
  t.same(new Set(others.map(({ name }) => name)), new Set(['r']));
  t.ok(others.length < results.length);
});
