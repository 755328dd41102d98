// All of these people are made up.
CREATE (:Boy:Patient {id: "bob", name: "Bob"});
CREATE (:Psychologist {id: "s1", name: "Sam"}), (:DefaultSocialWorker {id: "waiting", name: "Waiting list"});
CREATE (w:SocialWorker {id: "w1", name: "Wanda"})
FOREACH (n IN range(1, 10) | CREATE (:Child:Patient {id: "p" + n})-[:ASSIGNED_TO]->(w));
