#!/usr/bin/env python3
"""Write the lock file of a Neo4j release: `scripts/lock_neo4j.py 5.26.30`. Needs Maven; users never do."""

import argparse
import hashlib
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

LOCKS = Path(__file__).resolve().parent.parent / "kgguard" / "server" / "locks"

POM = """\
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>kgguard</groupId>
  <artifactId>lock</artifactId>
  <version>0</version>
  <dependencies>
    <dependency>
      <groupId>org.neo4j</groupId>
      <artifactId>neo4j</artifactId>
      <version>{release}</version>
    </dependency>
  </dependencies>
</project>
"""


def resolve(release: str, maven: str, repository: Path) -> list[Path]:
    """The jars that the release needs at run time, in Maven's class path order."""
    with tempfile.TemporaryDirectory() as folder:
        pom, listing = Path(folder, "pom.xml"), Path(folder, "classpath")
        pom.write_text(POM.format(release=release), encoding="utf-8")
        subprocess.run(
            [
                maven,
                "--batch-mode",
                "--quiet",
                "--strict-checksums",
                f"--file={pom}",
                f"-Dmaven.repo.local={repository}",
                f"-Dmdep.outputFile={listing}",
                "-DincludeScope=runtime",
                "org.apache.maven.plugins:maven-dependency-plugin:3.6.1:build-classpath",
            ],
            check=True,
        )
        entries = listing.read_text(encoding="utf-8").strip().split(os.pathsep)
    return [Path(entry) for entry in entries if entry.endswith(".jar")]


def lock_line(jar: Path, repository: Path) -> str:
    *group, name, version, _ = jar.relative_to(repository).parts
    classifier = jar.stem.removeprefix(f"{name}-{version}").removeprefix("-")
    coordinates = ":".join(filter(None, [".".join(group), name, version, classifier]))
    content = jar.read_bytes()
    return f"{coordinates} {len(content)} {hashlib.sha256(content).hexdigest()}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("release")
    parser.add_argument("--repository", type=Path, default=Path.home() / ".m2" / "repository")
    options = parser.parse_args()
    maven = shutil.which("mvn")
    if maven is None:
        parser.error("Maven (mvn) is not on PATH.")
    repository = options.repository.resolve()
    jars = resolve(options.release, maven, repository)
    lines = [
        f"# org.neo4j:neo4j:{options.release} and what it needs at run time. Written by scripts/lock_neo4j.py.",
        "# In class path order: group:artifact:version[:classifier] bytes SHA-256",
        *(lock_line(jar, repository) for jar in jars),
    ]
    target = LOCKS / f"{options.release}.txt"
    target.write_text("\n".join(lines) + "\n", encoding="utf-8")
    print(f"{target}: {len(jars)} jars")


if __name__ == "__main__":
    main()
