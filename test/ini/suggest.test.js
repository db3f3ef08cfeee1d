import t from 'tap';
import { closest } from '../../dist/ini/suggest.js';

t.equal(closest('loginURL', ['successUrl', 'loginUrl']), 'loginUrl', 'case');
t.equal(closest('atuhc', ['anon', 'authc']), 'authc', 'swapped letters');
t.equal(closest('role', ['rest', 'roles']), 'roles', 'a missing letter');
t.equal(closest('database', ['main', 'urls']), undefined, 'nothing near');
