// What kgguard runs for this schema, inside its transaction and under its lock. It is for reading.
// $_kg_… and the other parameters that no rule declares hold the elements that a write touched.
// Types, ends, disjointness and hierarchies need no statement of their own: the touched elements show them.
// TRANSITIVE and ACYCLIC use the same searches for every relation, which are left out.

// RULE admit_girl($id :: STRING, $name :: STRING, $lives_with :: STRING)
//   MATCH (home:Person {id: $lives_with})
//   WHERE NOT EXISTS { (:Person {id: $id}) }
//   CREATE (:Girl&Patient {id: $id, name: $name})-[:LIVES_WITH]->(home)
//
// Rewrites one match, adds the consequences that are known now, and reports what it touched.
CYPHER 5
MATCH (home:Person {id: $lives_with})
WHERE NOT EXISTS { (:Person {id: $id}) }
WITH home
LIMIT 1
WITH
  home,
  [[elementId(home), labels(home), properties(coalesce(home))]] AS _kg_nodes_before,
  [] AS _kg_links_before
CREATE (_kg_new_1:Girl&Patient {id: $id, name: $name})-[_kg_new_2:LIVES_WITH]->(home)
SET _kg_new_1._kg_inferred = ["Child", "Person"], _kg_new_1:Child:Person
WITH *
CALL (_kg_new_1, home, _kg_new_2) {
  MERGE (home)-[_kg_implied_1:LIVES_WITH]->(_kg_new_1)
  ON CREATE SET _kg_implied_1 = properties(coalesce(_kg_new_2)), _kg_implied_1._kg_inferred = true
}
RETURN
  _kg_nodes_before AS nodes_before,
  _kg_links_before AS links_before,
  [[elementId(_kg_new_1), labels(_kg_new_1), properties(coalesce(_kg_new_1))]] AS nodes_after,
  [[elementId(_kg_new_2), type(_kg_new_2), elementId(startNode(_kg_new_2)), elementId(endNode(_kg_new_2)), properties(coalesce(_kg_new_2))]] AS links_after,
  [] AS stated,
  [[elementId(_kg_new_1), elementId(home), COLLECT { MATCH (_kg_new_1)-[_kg_link]-(home) RETURN [elementId(_kg_link), type(_kg_link), elementId(startNode(_kg_link)), elementId(endNode(_kg_link)), properties(coalesce(_kg_link))] }]] AS pairs;

// RULE report_physical_abuse($patient :: STRING)
//   MATCH (p:Patient {id: $patient})
//   CREATE (p)-[:SUFFERED]->(:PhysicalAbuse)
//
// Rewrites one match, adds the consequences that are known now, and reports what it touched.
CYPHER 5
MATCH (p:Patient&Person {id: $patient})
WITH p
LIMIT 1
WITH p, [[elementId(p), labels(p), properties(coalesce(p))]] AS _kg_nodes_before, [] AS _kg_links_before
CREATE (p)-[_kg_new_2:SUFFERED]->(_kg_new_1:PhysicalAbuse)
SET _kg_new_1._kg_inferred = ["Abuse", "Experience"], _kg_new_1:Abuse:Experience
RETURN
  _kg_nodes_before AS nodes_before,
  _kg_links_before AS links_before,
  [[elementId(_kg_new_1), labels(_kg_new_1), properties(coalesce(_kg_new_1))]] AS nodes_after,
  [[elementId(_kg_new_2), type(_kg_new_2), elementId(startNode(_kg_new_2)), elementId(endNode(_kg_new_2)), properties(coalesce(_kg_new_2))]] AS links_after,
  [] AS stated,
  [[elementId(p), elementId(_kg_new_1), COLLECT { MATCH (p)-[_kg_link]-(_kg_new_1) RETURN [elementId(_kg_link), type(_kg_link), elementId(startNode(_kg_link)), elementId(endNode(_kg_link)), properties(coalesce(_kg_link))] }]] AS pairs;

// RULE assign($patient :: STRING, $worker :: STRING)
//   MATCH (p:Patient {id: $patient}), (w:SocialWorker {id: $worker})
//   WHERE NOT EXISTS { (p)-[:ASSIGNED_TO]->(:SocialWorker) } AND COUNT { (:Patient)-[:ASSIGNED_TO]->(w) } < 10
//   CREATE (p)-[:ASSIGNED_TO]->(w)
//
// Rewrites one match, adds the consequences that are known now, and reports what it touched.
CYPHER 5
MATCH (p:Patient&Person {id: $patient}), (w:SocialWorker&Person {id: $worker})
WHERE NOT EXISTS { (p)-[:ASSIGNED_TO]->(:SocialWorker) }
  AND COUNT { (:Patient)-[:ASSIGNED_TO]->(w) } < 10
WITH p, w
LIMIT 1
WITH
  p,
  w,
  [[elementId(p), labels(p), properties(coalesce(p))], [elementId(w), labels(w), properties(coalesce(w))]] AS _kg_nodes_before,
  [] AS _kg_links_before
CREATE (p)-[_kg_new_1:ASSIGNED_TO]->(w)
RETURN
  _kg_nodes_before AS nodes_before,
  _kg_links_before AS links_before,
  [] AS nodes_after,
  [[elementId(_kg_new_1), type(_kg_new_1), elementId(startNode(_kg_new_1)), elementId(endNode(_kg_new_1)), properties(coalesce(_kg_new_1))]] AS links_after,
  [] AS stated,
  [[elementId(p), elementId(w), COLLECT { MATCH (p)-[_kg_link]-(w) RETURN [elementId(_kg_link), type(_kg_link), elementId(startNode(_kg_link)), elementId(endNode(_kg_link)), properties(coalesce(_kg_link))] }]] AS pairs;

// RULE to_worker
//   MATCH (p:Patient), (w:SocialWorker)
//   WHERE EXISTS { (p)-[:SUFFERED]->(:Hardship) } AND NOT EXISTS { (p)-[:ASSIGNED_TO]->(:SocialWorker|DefaultSocialWorker) } AND COUNT { (:Patient)-[:ASSIGNED_TO]->(w) } < 10
//   CREATE (p)-[:ASSIGNED_TO]->(w)
//
// Rewrites one match, adds the consequences that are known now, and reports what it touched.
CYPHER 5
MATCH (p:Patient), (w:SocialWorker)
WHERE EXISTS { (p)-[:SUFFERED]->(:Hardship) }
  AND NOT EXISTS { (p)-[:ASSIGNED_TO]->(:SocialWorker|DefaultSocialWorker) }
  AND COUNT { (:Patient)-[:ASSIGNED_TO]->(w) } < 10
WITH p, w
LIMIT 1
WITH
  p,
  w,
  [[elementId(p), labels(p), properties(coalesce(p))], [elementId(w), labels(w), properties(coalesce(w))]] AS _kg_nodes_before,
  [] AS _kg_links_before
CREATE (p)-[_kg_new_1:ASSIGNED_TO]->(w)
RETURN
  _kg_nodes_before AS nodes_before,
  _kg_links_before AS links_before,
  [] AS nodes_after,
  [[elementId(_kg_new_1), type(_kg_new_1), elementId(startNode(_kg_new_1)), elementId(endNode(_kg_new_1)), properties(coalesce(_kg_new_1))]] AS links_after,
  [] AS stated,
  [[elementId(p), elementId(w), COLLECT { MATCH (p)-[_kg_link]-(w) RETURN [elementId(_kg_link), type(_kg_link), elementId(startNode(_kg_link)), elementId(endNode(_kg_link)), properties(coalesce(_kg_link))] }]] AS pairs;

// RULE to_psychologist
//   MATCH (p:Patient), (s:Psychologist)
//   WHERE EXISTS { (p)-[:SUFFERED]->(:Abuse) } AND NOT EXISTS { (p)-[:ASSIGNED_TO]->(:Psychologist|DefaultPsychologist) } AND COUNT { (:Patient)-[:ASSIGNED_TO]->(s) } < 5
//   CREATE (p)-[:ASSIGNED_TO]->(s)
//
// Rewrites one match, adds the consequences that are known now, and reports what it touched.
CYPHER 5
MATCH (p:Patient), (s:Psychologist)
WHERE EXISTS { (p)-[:SUFFERED]->(:Abuse) }
  AND NOT EXISTS { (p)-[:ASSIGNED_TO]->(:Psychologist|DefaultPsychologist) }
  AND COUNT { (:Patient)-[:ASSIGNED_TO]->(s) } < 5
WITH p, s
LIMIT 1
WITH
  p,
  s,
  [[elementId(p), labels(p), properties(coalesce(p))], [elementId(s), labels(s), properties(coalesce(s))]] AS _kg_nodes_before,
  [] AS _kg_links_before
CREATE (p)-[_kg_new_1:ASSIGNED_TO]->(s)
RETURN
  _kg_nodes_before AS nodes_before,
  _kg_links_before AS links_before,
  [] AS nodes_after,
  [[elementId(_kg_new_1), type(_kg_new_1), elementId(startNode(_kg_new_1)), elementId(endNode(_kg_new_1)), properties(coalesce(_kg_new_1))]] AS links_after,
  [] AS stated,
  [[elementId(p), elementId(s), COLLECT { MATCH (p)-[_kg_link]-(s) RETURN [elementId(_kg_link), type(_kg_link), elementId(startNode(_kg_link)), elementId(endNode(_kg_link)), properties(coalesce(_kg_link))] }]] AS pairs;

// RULE to_default_worker
//   MATCH (p:Patient), (d:DefaultSocialWorker)
//   WHERE EXISTS { (p)-[:SUFFERED]->(:Hardship) } AND NOT EXISTS { (p)-[:ASSIGNED_TO]->(:SocialWorker|DefaultSocialWorker) }
//   CREATE (p)-[:ASSIGNED_TO]->(d)
//
// Rewrites one match, adds the consequences that are known now, and reports what it touched.
CYPHER 5
MATCH (p:Patient), (d:DefaultSocialWorker)
WHERE EXISTS { (p)-[:SUFFERED]->(:Hardship) }
  AND NOT EXISTS { (p)-[:ASSIGNED_TO]->(:SocialWorker|DefaultSocialWorker) }
WITH p, d
LIMIT 1
WITH
  p,
  d,
  [[elementId(p), labels(p), properties(coalesce(p))], [elementId(d), labels(d), properties(coalesce(d))]] AS _kg_nodes_before,
  [] AS _kg_links_before
CREATE (p)-[_kg_new_1:ASSIGNED_TO]->(d)
RETURN
  _kg_nodes_before AS nodes_before,
  _kg_links_before AS links_before,
  [] AS nodes_after,
  [[elementId(_kg_new_1), type(_kg_new_1), elementId(startNode(_kg_new_1)), elementId(endNode(_kg_new_1)), properties(coalesce(_kg_new_1))]] AS links_after,
  [] AS stated,
  [[elementId(p), elementId(d), COLLECT { MATCH (p)-[_kg_link]-(d) RETURN [elementId(_kg_link), type(_kg_link), elementId(startNode(_kg_link)), elementId(endNode(_kg_link)), properties(coalesce(_kg_link))] }]] AS pairs;

// RULE to_default_psychologist
//   MATCH (p:Patient), (d:DefaultPsychologist)
//   WHERE EXISTS { (p)-[:SUFFERED]->(:Abuse) } AND NOT EXISTS { (p)-[:ASSIGNED_TO]->(:Psychologist|DefaultPsychologist) }
//   CREATE (p)-[:ASSIGNED_TO]->(d)
//
// Rewrites one match, adds the consequences that are known now, and reports what it touched.
CYPHER 5
MATCH (p:Patient), (d:DefaultPsychologist)
WHERE EXISTS { (p)-[:SUFFERED]->(:Abuse) }
  AND NOT EXISTS { (p)-[:ASSIGNED_TO]->(:Psychologist|DefaultPsychologist) }
WITH p, d
LIMIT 1
WITH
  p,
  d,
  [[elementId(p), labels(p), properties(coalesce(p))], [elementId(d), labels(d), properties(coalesce(d))]] AS _kg_nodes_before,
  [] AS _kg_links_before
CREATE (p)-[_kg_new_1:ASSIGNED_TO]->(d)
RETURN
  _kg_nodes_before AS nodes_before,
  _kg_links_before AS links_before,
  [] AS nodes_after,
  [[elementId(_kg_new_1), type(_kg_new_1), elementId(startNode(_kg_new_1)), elementId(endNode(_kg_new_1)), properties(coalesce(_kg_new_1))]] AS links_after,
  [] AS stated,
  [[elementId(p), elementId(d), COLLECT { MATCH (p)-[_kg_link]-(d) RETURN [elementId(_kg_link), type(_kg_link), elementId(startNode(_kg_link)), elementId(endNode(_kg_link)), properties(coalesce(_kg_link))] }]] AS pairs;

// RULE enrol_phone
//   MATCH (p:Patient), (c:CaseWorker)
//   WHERE p.phone IS NOT NULL AND NOT EXISTS { (p)-[:ASSIGNED_TO]->(:CaseWorker) }
//   CREATE (p)-[:ASSIGNED_TO]->(c)
//
// Rewrites one match, adds the consequences that are known now, and reports what it touched.
CYPHER 5
MATCH (p:Patient), (c:CaseWorker)
WHERE p.phone IS NOT NULL
  AND NOT EXISTS { (p)-[:ASSIGNED_TO]->(:CaseWorker) }
WITH p, c
LIMIT 1
WITH
  p,
  c,
  [[elementId(p), labels(p), properties(coalesce(p))], [elementId(c), labels(c), properties(coalesce(c))]] AS _kg_nodes_before,
  [] AS _kg_links_before
CREATE (p)-[_kg_new_1:ASSIGNED_TO]->(c)
RETURN
  _kg_nodes_before AS nodes_before,
  _kg_links_before AS links_before,
  [] AS nodes_after,
  [[elementId(_kg_new_1), type(_kg_new_1), elementId(startNode(_kg_new_1)), elementId(endNode(_kg_new_1)), properties(coalesce(_kg_new_1))]] AS links_after,
  [] AS stated,
  [[elementId(p), elementId(c), COLLECT { MATCH (p)-[_kg_link]-(c) RETURN [elementId(_kg_link), type(_kg_link), elementId(startNode(_kg_link)), elementId(endNode(_kg_link)), properties(coalesce(_kg_link))] }]] AS pairs;

// RULE enrol_email
//   MATCH (p:Patient), (c:CaseWorker)
//   WHERE p.email IS NOT NULL AND NOT EXISTS { (p)-[:ASSIGNED_TO]->(:CaseWorker) }
//   CREATE (p)-[:ASSIGNED_TO]->(c)
//
// Rewrites one match, adds the consequences that are known now, and reports what it touched.
CYPHER 5
MATCH (p:Patient), (c:CaseWorker)
WHERE p.email IS NOT NULL
  AND NOT EXISTS { (p)-[:ASSIGNED_TO]->(:CaseWorker) }
WITH p, c
LIMIT 1
WITH
  p,
  c,
  [[elementId(p), labels(p), properties(coalesce(p))], [elementId(c), labels(c), properties(coalesce(c))]] AS _kg_nodes_before,
  [] AS _kg_links_before
CREATE (p)-[_kg_new_1:ASSIGNED_TO]->(c)
RETURN
  _kg_nodes_before AS nodes_before,
  _kg_links_before AS links_before,
  [] AS nodes_after,
  [[elementId(_kg_new_1), type(_kg_new_1), elementId(startNode(_kg_new_1)), elementId(endNode(_kg_new_1)), properties(coalesce(_kg_new_1))]] AS links_after,
  [] AS stated,
  [[elementId(p), elementId(c), COLLECT { MATCH (p)-[_kg_link]-(c) RETURN [elementId(_kg_link), type(_kg_link), elementId(startNode(_kg_link)), elementId(endNode(_kg_link)), properties(coalesce(_kg_link))] }]] AS pairs;

// RULE hire_worker
//   WHERE EXISTS { (:Patient)-[:ASSIGNED_TO]->(:DefaultSocialWorker) } AND NOT EXISTS { (:SocialWorkerVacancy) }
//   CREATE (:SocialWorkerVacancy)
//
// Rewrites one match, adds the consequences that are known now, and reports what it touched.
CYPHER 5
WITH 1 AS _kg_once
WHERE EXISTS { (:Patient)-[:ASSIGNED_TO]->(:DefaultSocialWorker) }
  AND NOT EXISTS { (:SocialWorkerVacancy) }
WITH [] AS _kg_nodes_before, [] AS _kg_links_before
CREATE (_kg_new_1:SocialWorkerVacancy)
SET _kg_new_1._kg_inferred = ["Vacancy"], _kg_new_1:Vacancy
RETURN
  _kg_nodes_before AS nodes_before,
  _kg_links_before AS links_before,
  [[elementId(_kg_new_1), labels(_kg_new_1), properties(coalesce(_kg_new_1))]] AS nodes_after,
  [] AS links_after,
  [] AS stated,
  [] AS pairs;

// RULE hire_psychologist
//   WHERE EXISTS { (:Patient)-[:ASSIGNED_TO]->(:DefaultPsychologist) } AND NOT EXISTS { (:PsychologistVacancy) }
//   CREATE (:PsychologistVacancy)
//
// Rewrites one match, adds the consequences that are known now, and reports what it touched.
CYPHER 5
WITH 1 AS _kg_once
WHERE EXISTS { (:Patient)-[:ASSIGNED_TO]->(:DefaultPsychologist) }
  AND NOT EXISTS { (:PsychologistVacancy) }
WITH [] AS _kg_nodes_before, [] AS _kg_links_before
CREATE (_kg_new_1:PsychologistVacancy)
SET _kg_new_1._kg_inferred = ["Vacancy"], _kg_new_1:Vacancy
RETURN
  _kg_nodes_before AS nodes_before,
  _kg_links_before AS links_before,
  [[elementId(_kg_new_1), labels(_kg_new_1), properties(coalesce(_kg_new_1))]] AS nodes_after,
  [] AS links_after,
  [] AS stated,
  [] AS pairs;

// CLASS Person { id :: STRING KEY }
//
// Finds violations near the change.
CYPHER 5
UNWIND $values AS values
MATCH (n:Person {id: values[0]})
WITH DISTINCT values, n
WITH values, collect(n) AS holders
WHERE size(holders) > 1
RETURN [n IN holders | [elementId(n), labels(n), properties(coalesce(n))]] AS nodes;

// CLASS Code { code :: STRING KEY }
//
// Finds violations near the change.
CYPHER 5
UNWIND $values AS values
MATCH (n:Code {code: values[0]})
WITH DISTINCT values, n
WITH values, collect(n) AS holders
WHERE size(holders) > 1
RETURN [n IN holders | [elementId(n), labels(n), properties(coalesce(n))]] AS nodes;

// CLASS Case { id :: STRING KEY }
//
// Finds violations near the change.
CYPHER 5
UNWIND $values AS values
MATCH (n:Case {id: values[0]})
WITH DISTINCT values, n
WITH values, collect(n) AS holders
WHERE size(holders) > 1
RETURN [n IN holders | [elementId(n), labels(n), properties(coalesce(n))]] AS nodes;

// RELATION HAS_FATHER TO 0..1 Person
//
// Finds violations near the change.
CYPHER 5
UNWIND $elements AS _kg_element
MATCH (n)
WHERE elementId(n) = _kg_element
WITH DISTINCT n
WITH n
WHERE COUNT { (n)-[:HAS_FATHER]->() } > 1
WITH n, COUNT { MATCH (n)-[:HAS_FATHER]->(other) RETURN DISTINCT other } AS found
WHERE found > 1
RETURN [elementId(n), labels(n), properties(coalesce(n))] AS node, found;

// RELATION HAS_MOTHER TO 0..1 Person
//
// Finds violations near the change.
CYPHER 5
UNWIND $elements AS _kg_element
MATCH (n)
WHERE elementId(n) = _kg_element
WITH DISTINCT n
WITH n
WHERE COUNT { (n)-[:HAS_MOTHER]->() } > 1
WITH n, COUNT { MATCH (n)-[:HAS_MOTHER]->(other) RETURN DISTINCT other } AS found
WHERE found > 1
RETURN [elementId(n), labels(n), properties(coalesce(n))] AS node, found;

// RELATION CHILD_OF TO 0..1 Code
//
// Finds violations near the change.
CYPHER 5
UNWIND $elements AS _kg_element
MATCH (n)
WHERE elementId(n) = _kg_element
WITH DISTINCT n
WITH n
WHERE COUNT { (n)-[:CHILD_OF]->() } > 1
WITH n, COUNT { MATCH (n)-[:CHILD_OF]->(other) RETURN DISTINCT other } AS found
WHERE found > 1
RETURN [elementId(n), labels(n), properties(coalesce(n))] AS node, found;

// RELATION CASE_OF TO 0..1 Patient
//
// Finds violations near the change.
CYPHER 5
UNWIND $elements AS _kg_element
MATCH (n)
WHERE elementId(n) = _kg_element
WITH DISTINCT n
WITH n
WHERE COUNT { (n)-[:CASE_OF]->() } > 1
WITH n, COUNT { MATCH (n)-[:CASE_OF]->(other) RETURN DISTINCT other } AS found
WHERE found > 1
RETURN [elementId(n), labels(n), properties(coalesce(n))] AS node, found;

// CONSTRAINT worker_caseload FOR (w:SocialWorker)
//   REQUIRE COUNT { (:Patient)-[:ASSIGNED_TO]->(w) } <= 10
//   MESSAGE "{w.name} already has ten patients"
//
// Finds violations near the change.
CYPHER 5
CALL () {
  UNWIND $_kg_seeds_0 AS _kg_element
  MATCH (w)
  WHERE elementId(w) = _kg_element
  WITH DISTINCT w
  RETURN w
  UNION
  UNWIND $_kg_seeds_1 AS _kg_element
  MATCH (_kg_via_0)
  WHERE elementId(_kg_via_0) = _kg_element
  WITH DISTINCT _kg_via_0
  MATCH (_kg_via_0)-[:ASSIGNED_TO]->(w)
  WITH DISTINCT w
  RETURN w
}
MATCH (w:SocialWorker)
WHERE NOT coalesce(COUNT { (:Patient)-[:ASSIGNED_TO]->(w) } <= 10, false)
WITH DISTINCT w
RETURN
  [[elementId(w), labels(w), properties(coalesce(w))]] AS nodes,
  [] AS links,
  [w.name] AS parts,
  [COUNT { (:Patient)-[:ASSIGNED_TO]->(w) }] AS observed,
  [[(COUNT { (:Patient)-[:ASSIGNED_TO]->(w) } <= 10), COUNT { (:Patient)-[:ASSIGNED_TO]->(w) }, 10]] AS gauges;

// CONSTRAINT psychologist_caseload FOR (s:Psychologist)
//   REQUIRE COUNT { (:Patient)-[:ASSIGNED_TO]->(s) } <= 5
//   MESSAGE "{s.name} already has five patients"
//
// Finds violations near the change.
CYPHER 5
CALL () {
  UNWIND $_kg_seeds_0 AS _kg_element
  MATCH (s)
  WHERE elementId(s) = _kg_element
  WITH DISTINCT s
  RETURN s
  UNION
  UNWIND $_kg_seeds_1 AS _kg_element
  MATCH (_kg_via_0)
  WHERE elementId(_kg_via_0) = _kg_element
  WITH DISTINCT _kg_via_0
  MATCH (_kg_via_0)-[:ASSIGNED_TO]->(s)
  WITH DISTINCT s
  RETURN s
}
MATCH (s:Psychologist)
WHERE NOT coalesce(COUNT { (:Patient)-[:ASSIGNED_TO]->(s) } <= 5, false)
WITH DISTINCT s
RETURN
  [[elementId(s), labels(s), properties(coalesce(s))]] AS nodes,
  [] AS links,
  [s.name] AS parts,
  [COUNT { (:Patient)-[:ASSIGNED_TO]->(s) }] AS observed,
  [[(COUNT { (:Patient)-[:ASSIGNED_TO]->(s) } <= 5), COUNT { (:Patient)-[:ASSIGNED_TO]->(s) }, 5]] AS gauges;

// CONSTRAINT billable FOR (c:Case)-[:CODED_AS]->(d:Code)
//   REQUIRE d.billable
//   MESSAGE "Case {c.id} is coded as {d.code}, which cannot be billed" WARN
//
// Finds violations near the change.
CYPHER 5
CALL () {
  UNWIND $_kg_seeds_0 AS _kg_element
  MATCH (c)
  WHERE elementId(c) = _kg_element
  WITH DISTINCT c
  MATCH (c:Case)-[_kg_1:CODED_AS]->(d:Code)
  WHERE NOT coalesce(d.billable = true, false)
  RETURN DISTINCT c, d, _kg_1
  UNION
  UNWIND $_kg_seeds_1 AS _kg_element
  MATCH (d)
  WHERE elementId(d) = _kg_element
  WITH DISTINCT d
  MATCH (c:Case)-[_kg_1:CODED_AS]->(d:Code)
  WHERE NOT coalesce(d.billable = true, false)
  RETURN DISTINCT c, d, _kg_1
  UNION
  MATCH ()-[_kg_1]->()
  WHERE elementId(_kg_1) IN $_kg_seeds_2
  WITH DISTINCT _kg_1
  MATCH (c:Case)-[_kg_1:CODED_AS]->(d:Code)
  WHERE NOT coalesce(d.billable = true, false)
  RETURN DISTINCT c, d, _kg_1
}
RETURN
  [[elementId(c), labels(c), properties(coalesce(c))], [elementId(d), labels(d), properties(coalesce(d))]] AS nodes,
  [[elementId(_kg_1), type(_kg_1), elementId(startNode(_kg_1)), elementId(endNode(_kg_1)), properties(coalesce(_kg_1))]] AS links,
  [c.id, d.code] AS parts,
  [d.billable] AS observed,
  [] AS gauges;

// INFER at_risk FOR (c:Child)-[:SUFFERED]->(:Abuse)
//   THEN (c:AtRisk)
//
// Finds where AtRisk follows near the change.
CYPHER 5
CALL () {
  UNWIND $_kg_seeds_0 AS _kg_element
  MATCH (c)
  WHERE elementId(c) = _kg_element
  WITH DISTINCT c
  MATCH (c:Child)-[_kg_2:SUFFERED]->(_kg_1:Abuse)
  RETURN DISTINCT c
  UNION
  UNWIND $_kg_seeds_1 AS _kg_element
  MATCH (_kg_1)
  WHERE elementId(_kg_1) = _kg_element
  WITH DISTINCT _kg_1
  MATCH (c:Child)-[_kg_2:SUFFERED]->(_kg_1:Abuse)
  RETURN DISTINCT c
  UNION
  MATCH ()-[_kg_2]->()
  WHERE elementId(_kg_2) IN $_kg_seeds_2
  WITH DISTINCT _kg_2
  MATCH (c:Child)-[_kg_2:SUFFERED]->(_kg_1:Abuse)
  RETURN DISTINCT c
}
WITH c
WHERE NOT c:AtRisk
RETURN [[elementId(c), labels(c), properties(coalesce(c))]] AS nodes;

// Of the facts of AtRisk that the change puts in doubt, finds those that still follow.
CYPHER 5
UNWIND $facts AS _kg_fact
MATCH (_kg_start)
WHERE elementId(_kg_start) = _kg_fact[0]
WITH DISTINCT _kg_fact, _kg_start
WHERE EXISTS { (_kg_start:Child)-[_kg_2:SUFFERED]->(_kg_1:Abuse) }
RETURN _kg_fact;

// INFER same_household FOR (c:Child)-[:LIVES_WITH]->(:AtRisk)
//   WHERE NOT EXISTS { (c)-[:SUFFERED]->() }
//   THEN (c:NeedsScreening)
//
// Finds where NeedsScreening follows near the change.
CYPHER 5
CALL () {
  UNWIND $_kg_seeds_0 AS _kg_element
  MATCH (c)
  WHERE elementId(c) = _kg_element
  WITH DISTINCT c
  MATCH (c:Child)-[_kg_2:LIVES_WITH]->(_kg_1:AtRisk)
  WHERE NOT EXISTS { (c)-[:SUFFERED]->() }
  RETURN DISTINCT c
  UNION
  UNWIND $_kg_seeds_1 AS _kg_element
  MATCH (_kg_1)
  WHERE elementId(_kg_1) = _kg_element
  WITH DISTINCT _kg_1
  MATCH (c:Child)-[_kg_2:LIVES_WITH]->(_kg_1:AtRisk)
  WHERE NOT EXISTS { (c)-[:SUFFERED]->() }
  RETURN DISTINCT c
  UNION
  MATCH ()-[_kg_2]->()
  WHERE elementId(_kg_2) IN $_kg_seeds_2
  WITH DISTINCT _kg_2
  MATCH (c:Child)-[_kg_2:LIVES_WITH]->(_kg_1:AtRisk)
  WHERE NOT EXISTS { (c)-[:SUFFERED]->() }
  RETURN DISTINCT c
}
WITH c
WHERE NOT c:NeedsScreening
RETURN [[elementId(c), labels(c), properties(coalesce(c))]] AS nodes;

// Of the facts of NeedsScreening that the change puts in doubt, finds those that still follow.
CYPHER 5
UNWIND $facts AS _kg_fact
MATCH (_kg_start)
WHERE elementId(_kg_start) = _kg_fact[0]
WITH DISTINCT _kg_fact, _kg_start
WHERE EXISTS { (_kg_start:Child)-[_kg_2:LIVES_WITH]->(_kg_1:AtRisk) WHERE NOT EXISTS { (_kg_start)-[:SUFFERED]->() } }
RETURN _kg_fact;
