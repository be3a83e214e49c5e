const problem = /** @type {HTMLElement} */ (document.getElementById("problem"));

/** @param {number} status */
function advice(status) {
  if (status === 401 || status === 403)
    return "You are not allowed to see these traces. Sign in to the application, then reload.";
  return `The application answered ${status}. Check its log; the viewer keeps trying.`;
}

/**
 * Loads data now and then again every second, while the page is visible and until the signal stops it.
 * @template Data
 * @param {string} path
 * @param {AbortSignal} signal
 * @param {(data: Data | null) => unknown} show Given null for a 404. It returns false to stop.
 */
export async function poll(path, signal, show) {
  for (let isFirst = true; !signal.aborted; isFirst = false) {
    if ((isFirst || !document.hidden) && (await load(path, signal, show)) === false)
      return;
    await new Promise((resume) => setTimeout(resume, 1000));
  }
}

/**
 * @template Data
 * @param {string} path
 * @param {AbortSignal} signal
 * @param {(data: Data | null) => unknown} show
 */
async function load(path, signal, show) {
  let data = null;
  let trouble = "";
  try {
    const response = await fetch(`api/${path}`, { signal });
    if (response.ok)
      data = await response.json();
    else if (response.status !== 404)
      trouble = advice(response.status);
  } catch {
    trouble = "The application does not answer. Check that it is running; the viewer keeps trying.";
  }
  if (signal.aborted)
    return false;
  if (problem.textContent !== trouble)
    problem.textContent = trouble;
  problem.hidden = !trouble;
  return trouble ? true : show(data);
}
