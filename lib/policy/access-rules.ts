import { refuseAmbiguous } from '../ini/ambiguity.js';
import type { Diagnostics } from '../ini/diagnostics.js';
import type { Expand } from '../ini/interpolate.js';
import { placeOf } from '../ini/parse.js';
import type { IniFile } from '../ini/sections.js';
import type { AccessRules } from '../rules/decide.js';
import { filterKind } from '../rules/filter.js';
import type { Filter, Site } from '../rules/filter.js';
import { compileRule, looksLikeRule } from '../rules/rule.js';
import type { RuleContext } from '../rules/rule.js';
import { RuleTable } from '../rules/table.js';
import { gatewayClass } from './gateway-class.js';
import type { MainObjects } from './objects.js';
import { routeFinder } from './routes.js';
import { filterChainResolverClass, securityManagerClass } from './security-manager.js';

/** Works with whatever of [main] is sound, so that [urls] is checked in the same run. */
function ruleContextOf(objects: MainObjects, expand: Expand): RuleContext {
  const filters = objects.ofKind(filterKind);
  for (const name of objects.graph.broken) filters.set(name, undefined);
  const gateway = objects.ofKind(gatewayClass.kind).get('gateway');
  const site: Site = {
    contextPath: gateway?.contextPath ?? '',
    trustedOrigins: gateway?.trustedOrigins ?? [],
    tlsPort: gateway?.tls?.listen.port,
    loginUrl: (objects.graph.globals.get('loginUrl') as string | undefined) ?? filters.get('authc')?.login?.url ?? '/login.jsp',
    caseInsensitive: objects.ofKind(filterChainResolverClass.kind).get('filterChainResolver')?.caseInsensitive ?? true,
    caseSensitivePermissions: objects.ofKind(securityManagerClass.kind).get('securityManager')?.caseSensitivePermissions ?? false,
  };
  return { filters, site, expand };
}

const STANDARD_FORM = { usernameParam: 'username', passwordParam: 'password', rememberMeParam: 'rememberMe', successUrl: '/' };

/** Undefined if there are errors, here or before. */
export function compileAccessRules(ini: IniFile, objects: MainObjects, expand: Expand, diagnostics: Diagnostics): AccessRules | undefined {
  const context = ruleContextOf(objects, expand);
  const { filters, site } = context;
  const rules = ini.urls.map((entry) => {
    const place = placeOf(entry, looksLikeRule(entry.key) ? entry.value : undefined);
    const sound = diagnostics.attempt(place, () => {
      refuseAmbiguous(entry);
      return true;
    });
    return compileRule({ key: entry.key, chain: entry.value, place }, context, ({ message, mend }) => sound && diagnostics.error(place, message, mend));
  });
  const gateway = objects.ofKind(gatewayClass.kind).get('gateway');
  const pathChecks = filters.get('invalidRequest')?.pathChecks;
  if (filters.get('invalidRequest') && !pathChecks) {
    diagnostics.error(objects.graph.objects.get('invalidRequest')!.place!, 'invalidRequest must stay an InvalidRequestFilter', 'give the new filter another name');
  }
  if (diagnostics.hasErrors || !gateway || !pathChecks) return undefined;

  const open = objects.ofKind(filterChainResolverClass.kind).get('filterChainResolver')!.allowAccessByDefault;
  const chain = open ? 'anon' : 'noAccess';
  const fallback = compileRule({ key: '/**', chain, place: { file: ini.file, line: 0 } }, context, ({ message }) => {
    diagnostics.error(objects.graph.objects.get(chain)!.place!, `${chain} guards the paths without a rule: ${message}`, 'give the new filter another name');
  });
  const coversAll = rules.some(({ pattern, methods }) => pattern === '/**' && !methods);
  const inUse = new Set<Filter>([...rules, ...(coversAll ? [] : [fallback])].flatMap(({ links }) => links.map(({ filter }) => filter)));
  const authc = filters.get('authc')!;
  if (authc.login?.url !== undefined) inUse.add(authc);
  const findRoute = routeFinder({
    site,
    filters: [...inUse],
    defaultForm: authc.login?.form ?? STANDARD_FORM,
    loginActions: gateway.loginActions,
    appDrawsPage: gateway.loginPage === 'upstream',
  });
  const { contextPath, trustedOrigins } = site;
  return { pathChecks, contextPath, trustedOrigins, table: new RuleTable(rules, site.caseInsensitive), fallback, findRoute };
}
