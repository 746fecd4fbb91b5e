#!/usr/bin/env bash
# Copies the dependencies of a Maven project into a directory, unless it has them already.
# Usage: fetch_jars.sh DIRECTORY POM_FILE
set -euo pipefail

directory=$(realpath -m "${1:?usage: fetch_jars.sh DIRECTORY POM_FILE}")
pom=$2

if ! cmp -s "$pom" "$directory/pom.xml"; then
    echo "Fetching the jars of $pom into $directory" >&2
    rm -f "$directory"/*.jar
    mvn --quiet --batch-mode --file "$pom" -DincludeScope=runtime -DoutputDirectory="$directory" \
        org.apache.maven.plugins:maven-dependency-plugin:3.6.1:copy-dependencies >&2
    cp "$pom" "$directory/pom.xml"
fi
