import type { ClassSpec } from '../../ini/schema.js';
import { activeDirectoryRealmClass } from './active-directory.js';
import { contextFactoryClass } from './context-factory.js';
import { defaultLdapRealmClass, ldapGroupRealmClass } from './default-realm.js';
import { zeppelinLdapRealmClass } from './zeppelin-realm.js';

export const ldapClasses: readonly ClassSpec<unknown>[] = [
  defaultLdapRealmClass,
  contextFactoryClass,
  activeDirectoryRealmClass,
  zeppelinLdapRealmClass,
  ldapGroupRealmClass,
];
