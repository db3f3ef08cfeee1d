import { mkdirSync } from 'node:fs';
import { chromium } from 'playwright-core';
import { findProgram } from './programs.js';

const QUIET = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
];

/** Headless Chromium on a profile folder, so that it can be closed and started again. */
export async function openBrowser(t, profile, options = {}) {
  const browser = await chromium.launchPersistentContext(profile, {
    executablePath: findProgram('chromium'),
    args: QUIET,
    ...options,
  });
  t.teardown(() => browser.close());
  return { browser, page: await browser.newPage() };
}

/** SCREENSHOTS=folder keeps a picture of each step. */
export async function screenshot(page, name) {
  if (!process.env.SCREENSHOTS) return;
  mkdirSync(process.env.SCREENSHOTS, { recursive: true });
  await page.screenshot({ path: `${process.env.SCREENSHOTS}/${name}.png` });
}

export async function submitLogin(page, username, password) {
  await page.fill('#username', username);
  await page.fill('#password', password);
  await Promise.all([page.waitForNavigation(), page.keyboard.press('Enter')]);
}
