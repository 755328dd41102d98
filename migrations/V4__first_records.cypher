// The staff, and Wanda's twelve patients, of whom two have a father on record. All of these people are made up.

CREATE (:Psychologist {id: "sam", name: "Sam"}), (:DefaultSocialWorker {id: "waiting-list", name: "Waiting list"});

CREATE (w:Counsellor {id: "wanda", name: "Wanda"})
FOREACH (n IN range(101, 112) | CREATE (:Child:Patient {id: "patient-" + n})-[:ASSIGNED_TO]->(w));

CREATE (father:Person {id: "frank", name: "Frank"})
WITH father
MATCH (child:Patient) WHERE child.id IN ["patient-101", "patient-102"]
CREATE (child)-[:HAS_FATHER]->(father);
