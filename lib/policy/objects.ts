import type { Bean } from '../ini/bean.js';
import { Builder } from '../ini/build.js';
import type { Diagnostics } from '../ini/diagnostics.js';
import { ObjectGraph } from '../ini/graph.js';
import type { Expand } from '../ini/interpolate.js';
import { SettingError } from '../ini/schema.js';
import type { ClassSpec, Kind } from '../ini/schema.js';
import type { IniFile } from '../ini/sections.js';
import { implicitRealmClass } from '../realms/ini-realm.js';
import type { Roster } from '../realms/roster.js';
import { BUILT_IN_FILTERS, findClass } from './classes.js';
import { filterChainResolverClass, shiroFilterClass } from './filter-chain.js';
import { gatewayClass } from './gateway-class.js';
import type { GatewaySettings } from './gateway-class.js';
import { securityManagerClass } from './security-manager.js';
import type { Security } from './security-manager.js';

export function implicitObjects(file: string, roster: Roster): Record<string, ClassSpec<unknown>> {
  return {
    gateway: gatewayClass,
    securityManager: securityManagerClass,
    iniRealm: implicitRealmClass(file, roster),
    filterChainResolver: filterChainResolverClass,
    shiroFilter: shiroFilterClass,
    ...BUILT_IN_FILTERS,
  };
}

interface ObjectOptions {
  readonly expand: Expand;
  readonly encoding: string | undefined;
  readonly diagnostics: Diagnostics;
  readonly plugins: ReadonlyMap<string, ClassSpec<unknown> | SettingError>;
}

/** The objects of [main], built. One whose lines are in error is undefined. */
export class MainObjects {
  readonly graph: ObjectGraph;
  readonly builder: Builder;

  constructor(ini: IniFile, roster: Roster, { expand, encoding, diagnostics, plugins }: ObjectOptions) {
    const { folder, file } = ini;
    const classOf = (className: string, objectName: string): ClassSpec<unknown> => {
      const plugin = plugins.get(className);
      if (plugin instanceof SettingError) throw plugin;
      return plugin ?? findClass(className, objectName);
    };
    this.graph = new ObjectGraph({
      implicit: Object.entries(implicitObjects(file, roster)),
      findClass: classOf,
      expand,
      folder,
      diagnostics,
    });
    this.graph.apply(ini.main);
    this.builder = new Builder(diagnostics, { file, line: 0 }, { folder, expand, encoding });
    for (const bean of this.graph.objects.values()) this.builder.build(bean);
  }

  get gateway(): GatewaySettings | undefined {
    return this.ofKind(gatewayClass.kind).get('gateway');
  }

  get security(): Security | undefined {
    return this.ofKind(securityManagerClass.kind).get('securityManager');
  }

  /** In order of definition. */
  ofKind<T>(kind: Kind<T>): Map<string, T | undefined> {
    const beans = [...this.graph.objects.values()].filter((bean): bean is Bean<T> => bean.spec.kind === kind);
    return new Map(beans.map((bean) => [bean.name, this.builder.build(bean)]));
  }
}
