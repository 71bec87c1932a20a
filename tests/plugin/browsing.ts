/** A new tab, and every console error, uncaught exception and request to another host that it meets. */
export async function openTab(browser, url, options = {}) {
  const page = await browser.newPage({ viewport: { width: 1360, height: 860 }, ...options });
  const problems = [];
  page.setDefaultTimeout(60_000);
  page.on(
    'console',
    (message) => message.type() === 'error' && problems.push(`${message.text()} ${message.location().url}`),
  );
  page.on('pageerror', (error) => problems.push(error.stack));
  await page.route(
    (target) => target.origin !== new URL(url).origin,
    (route) => {
      problems.push(`asked another host for ${route.request().url()}`);
      return route.abort();
    },
  );
  await page.goto(url);
  return { page, problems };
}

/** Searches in a picker and takes the first option, by keyboard alone. */
export async function pick(page, label, typed, option = typed) {
  const input = page.getByRole('combobox', { name: label, exact: true });
  const best = page.getByRole('listbox').getByRole('option').first();
  // A pointer that rests where the menu opens would move its highlight.
  await page.mouse.move(0, 0);
  await input.press('ArrowDown');
  await best.waitFor();
  await page.keyboard.insertText(typed);
  // Until its spinner goes, the menu still shows the last search's options.
  await input.locator('..').getByTestId('icon-spinner').waitFor({ state: 'detached' });
  await best.filter({ hasText: option }).waitFor();
  // A picker of several values highlights nothing by itself, and stays open.
  const takesSeveral = !(await input.getAttribute('aria-activedescendant'));
  for (const key of takesSeveral ? ['ArrowDown', 'Enter', 'Escape'] : ['Enter']) await page.keyboard.press(key);
}

export function choose(page, group, option) {
  return page
    .getByRole('radiogroup', { name: group })
    .getByRole('radio', { name: option, exact: true })
    .click({ force: true });
}

/** The text in the code editor. */
export function statementOn(page) {
  return page.getByRole('textbox', { name: /statement/ }).inputValue();
}

/** Drags files, given as texts by name, onto the page. */
export async function drop(page, files) {
  const dataTransfer = await page.evaluateHandle((texts) => {
    const transfer = new DataTransfer();
    for (const [name, text] of Object.entries(texts)) transfer.items.add(new File([text], name));
    return transfer;
  }, files);
  for (const type of ['dragover', 'drop']) await page.dispatchEvent('h1', type, { dataTransfer });
}
