-- An explanation as a graph, for Graphviz or Mermaid. Users' text is only ever in escaped labels.
local native = require "native"
local catalog = require "tools.catalog"
local explanation = require "tools.explanation"

local diagram = {}

local COLOURS = { good = "#1a7f37", bad = "#cf222e", miss = "#9a6700", plain = "#57606a" }
local TONES = { forbidden_by = "bad", granted_by = "good", near_misses = "miss", forbids_passed = "plain" }

---@class Graph
---@field nodes {id: string, label: string, tone: string}[]
---@field edges {from: string, to: string, label: string, tone: string}[]

---@param result table
---@return Graph
local function build(result)
  local graph, known = { nodes = {}, edges = {} }, {}

  local function node(label, tone)
    if not known[label] then
      known[label] = "n" .. #graph.nodes + 1
      table.insert(graph.nodes, { id = known[label], label = label, tone = tone or "plain" })
    end
    return known[label]
  end
  local function edge(from, to, label, tone)
    local key = table.concat({ "", from, to, label, tone }, "\0")
    if not known[key] then table.insert(graph.edges, { from = from, to = to, label = label, tone = tone }) end
    known[key] = true
    return to
  end

  local subject = node(result.subject)
  local answer = node(explanation.headline(result), result.decision and "good" or "bad")
  for _, section in ipairs(explanation.SECTIONS) do
    for _, finding in ipairs(result[section[1]]) do
      local at, tone, grant = subject, TONES[section[1]], finding.grant
      for _, group in ipairs(finding.groups or {}) do at = edge(at, node(group), "member of", "plain") end
      if grant then
        at = edge(at, node(native.quote(grant.role)), "granted " .. explanation.grant_target(grant), "plain")
      end
      for _, role in ipairs(finding.includes or {}) do
        at = edge(at, node(native.quote(role)), "includes", "plain")
      end
      at = edge(at, node(catalog.rule_label(finding.rule), tone), grant and "rule" or "applies to anyone", "plain")
      local through = #finding.through > 0 and "through " .. table.concat(finding.through, " > ")
      edge(at, answer, tone == "bad" and finding.outcome == "holds" and finding.rule.reason
           or finding.outcome == "holds" and through or explanation.verdict(finding, result) or result.scope, tone)
    end
  end
  if #graph.edges == 0 then edge(subject, answer, result.reason, "bad") end
  for _, unknown in ipairs(result.unknown or {}) do
    edge(node(explanation.unknown(unknown), "miss"), answer, "note", "miss")
  end
  if result.suggestion then edge(answer, node(explanation.suggestion(result)), "to allow it", "miss") end
  return graph
end

---@param result table
---@return string
function diagram.dot(result)
  local function label(content)
    return '"' .. native.printable(content):gsub('[\\"&]', { ["\\"] = "\\\\", ['"'] = '\\"', ["&"] = "&amp;" }) .. '"'
  end
  local graph, lines = build(result), { "digraph explanation {", "  node [shape=box, style=rounded];" }
  for _, node in ipairs(graph.nodes) do
    lines[#lines + 1] = ('  %s [label=%s, color="%s"];'):format(node.id, label(node.label), COLOURS[node.tone])
  end
  for _, edge in ipairs(graph.edges) do
    lines[#lines + 1] = ('  %s -> %s [label=%s, color="%s", style=%s];'):format(
      edge.from, edge.to, label(" " .. edge.label), COLOURS[edge.tone], edge.tone == "miss" and "dashed" or "solid")
  end
  return table.concat(lines, "\n") .. "\n}"
end

---@param result table
---@return string
function diagram.mermaid(result)
  local function label(content)
    return '"' .. native.printable(content):gsub("[^%w :/.,_\128-\255-]", function(character)
      return "#" .. character:byte() .. ";"
    end) .. '"'
  end
  local graph, lines = build(result), { "flowchart TD" }
  for _, node in ipairs(graph.nodes) do
    lines[#lines + 1] = ("  %s(%s)"):format(node.id, label(node.label))
    lines[#lines + 1] = ("  style %s stroke:%s"):format(node.id, COLOURS[node.tone])
  end
  for _, edge in ipairs(graph.edges) do
    lines[#lines + 1] = ("  %s %s|%s| %s"):format(edge.from, edge.tone == "miss" and "-.->" or "-->",
                                                  label(edge.label), edge.to)
  end
  return table.concat(lines, "\n")
end

return diagram
