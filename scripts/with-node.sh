#!/bin/sh
# Runs a command on another version of Node: `sh scripts/with-node.sh 24.21.0 npm test`. That version comes from npm's
# `node` package, once, into the project's cache. The machine's own Node stays as it is.
set -eu

version=$1
shift
folder="${STREAMWRIGHT_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/streamwright}/node-$version"

if ! [ -d "$folder" ]; then
  mkdir -p "$(dirname "$folder")"
  draft=$(mktemp -d "$folder.draft-XXXXXX")
  trap 'rm -rf "$draft"' EXIT
  # The package's install script picks the binary for this platform.
  npm install --prefix "$draft" --ignore-scripts=false --no-audit --no-fund "node@$version" >&2
  mv "$draft" "$folder"
fi

export PATH="$folder/node_modules/node/bin:$PATH"
if [ "$(node --version)" != "v$version" ]; then
  echo "$folder does not hold Node $version. Delete it, and try again." >&2
  exit 1
fi
exec "$@"
