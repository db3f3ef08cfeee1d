import { parse } from 'ini';
import t from 'tap';
import { loadLanguages } from '../../dist/pages/messages.js';
import { readShipped } from '../../dist/pages/shipped.js';
import { seeded } from '../support/random.js';

t.test('every shipped language has its own text for every key', async (t) => {
  const { en, ...others } = parse(readShipped('messages.ini'));
  t.same(Object.keys(others), ['zh-Hans', 'zh-Hant']);
  for (const texts of Object.values(others)) {
    t.same(Object.keys(texts), Object.keys(en));
    t.same(
      Object.keys(en).filter((key) => !/\p{Script=Han}/u.test(texts[key])),
      [],
    );
    t.match(texts.signedInAs, '{user}');
  }
});

t.test('a file saved on Windows changes texts and adds languages', async (t) => {
  const lines = ['\uFEFF[EN]', '; note', 'loginTitle = Acme', 'loginIntro =', '  [zh-TW]', 'busy = "忙; 等"'];
  const languages = loadLanguages([...lines, '[pt-BR]', 'busy = Espere', '[pt]', 'loginButton = Entrar'].join('\r\n'));
  t.hasStrict(languages.get('en'), { tag: 'en', texts: { loginTitle: 'Acme', loginIntro: '', passwordLabel: 'Password' } });
  t.hasStrict(languages.get('zh-hant'), { tag: 'zh-Hant', texts: { busy: '忙; 等', loginTitle: '登入' } });
  t.hasStrict(languages.get('pt-br'), { tag: 'pt-BR', texts: { busy: 'Espere', loginButton: 'Entrar', loginTitle: 'Acme' } });
  t.equal(loadLanguages().get('en').texts.loginTitle, 'Sign in', 'the next load starts afresh');
});

t.test('a text runs to the end of its line', async (t) => {
  const random = seeded(4);
  const texts = Array.from({ length: 200 }, () => `${random.text([';', '#', '=', '"', "'", '[', ']', 'a b', '好'], 8)}.`);
  t.same(
    texts.map((text) => loadLanguages(`[en]\nbusy = ${text}`).get('en').texts.busy),
    texts,
  );
});

t.test('a fault names its cause and mend', async (t) => {
  for (const [source, message, mend] of [
    ['[en]\nloginTitel = x', /\[en\] has the unknown key "loginTitel"/, /did you mean "loginTitle"/],
    ['[en]\nconstructor = x', /unknown key/, /conf\/messages.ini/],
    ['loginTitle = x', /outside any section/, /\[en\]/],
    ['[English]\nbusy = x', /not a language tag/, /pt-BR/],
    ['[en]\nbusy', /has no text/, /busy = /],
    ['[en]\nloginButton =', /has no text/, /remove the line/],
    ['[en]\nsignedInAs = Hello {name}', /unknown placeholder \{name\}/, /\{user\}/],
    ['[zh]\nbusy = \uFFFD', /not UTF-8/, /save/],
  ]) {
    t.throws(() => loadLanguages(source), { message, mend, property: 'messages' }, source);
  }
});
