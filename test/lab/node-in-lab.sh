#!/usr/bin/env bash
# Stands in for the node binary when vitest starts a worker, which gives each test file a lab of its own.
exec bash "$(dirname "$0")/lab.sh" ${ERSATZ_LAB_FLAG:+"$ERSATZ_LAB_FLAG"} "$ERSATZ_LAB_NODE" "$@"
