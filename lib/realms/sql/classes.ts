import type { ClassSpec } from '../../ini/schema.js';
import { driverClasses } from './driver-classes.js';
import { jdbcRealmClass } from './jdbc-realm.js';
import { poolClasses } from './pool-classes.js';

export const sqlClasses: readonly ClassSpec<unknown>[] = [jdbcRealmClass, ...poolClasses, ...driverClasses];
