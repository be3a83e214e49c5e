/**
 * Puts the spans of each repeated query or call under one made-up row, in the place of the first of them.
 * @param {Span[]} spans In waterfall order.
 * @param {TraceFinding[]} findings
 * @returns {Span[]}
 */
export function groupRepeats(spans, findings) {
  /** @type {Map<string, Finding>} */
  const repeats = new Map();
  for (const { finding, spans: ids } of findings) {
    if (finding.kind === "repeated-query" || finding.kind === "repeated-call")
      ids.forEach((id) => repeats.set(id, finding));
  }
  if (repeats.size === 0)
    return spans;

  // The tree is rebuilt without recursion, since a trace may nest very deep.
  /** @type {Branch} */
  const top = { children: [] };
  /** @type {Branch[]} */
  const ancestors = [top];
  for (const span of spans) {
    const parent = ancestors[span.depth] ?? top;
    const finding = span.shared ? undefined : repeats.get(span.id);
    const branch = { span, children: [] };
    (finding ? groupIn(parent, finding) : parent).children.push(branch);
    ancestors[span.depth + 1] = branch;
  }
  return flatten(top);
}

/** @param {Branch} parent @param {Finding} finding */
function groupIn(parent, finding) {
  parent.groups ??= new Map();
  let group = parent.groups.get(finding.fingerprint);
  if (!group) {
    group = { children: [] };
    parent.groups.set(finding.fingerprint, group);
    parent.children.push(group);
  }
  return group;
}

/** @param {Branch} top */
function flatten(top) {
  const rows = [];
  const pending = top.children.map((branch) => ({ branch, depth: 0 })).reverse();
  for (let next = pending.pop(); next; next = pending.pop()) {
    const { branch, depth } = next;
    const span = branch.span ?? rowFor(branch.children.flatMap((child) => child.span ?? []));
    if (span)
      rows.push({ ...span, depth });
    for (const child of branch.children.toReversed())
      pending.push({ branch: child, depth: depth + 1 });
  }
  return rows;
}

/** @param {Span[]} members @returns {Span | undefined} */
function rowFor(members) {
  const first = members[0];
  /** @param {(span: Span) => number} read */
  const sum = (read) => members.reduce((total, span) => total + read(span), 0);
  return first && {
    ...first,
    id: `${first.id}r`,
    name: `${first.name} × ${members.length.toLocaleString()}`,
    error: members.some((span) => span.error),
    duration: sum((span) => span.duration),
    self: sum((span) => span.self),
    critical: members.flatMap((span) => span.critical),
    tags: first.tags.filter(([key, value]) => members.every((span) => span.tags.some((tag) => tag[0] === key && tag[1] === value))),
    events: [],
    links: [],
    logs: [],
    members,
  };
}
