#!/bin/sh
# Installs what `make test-vda5050` needs and does not find: Mosquitto, Node.js, and the
# vehicles of vda-5050-lib and vda5050-sdk.
set -eu

LIBRARY=vda-5050-lib
VERSION=1.4.0
SDK_VERSION=0.2.0
ROOT="$(cd "$(dirname "$0")/../../.." && pwd)"
TOOLS="$ROOT/.tools/vda"
PATH="$PATH:/usr/sbin:/usr/local/sbin:/opt/homebrew/sbin"

has() { command -v "$1" >/dev/null 2>&1; }

missing=""
has mosquitto || missing="$missing mosquitto"
has node || missing="$missing nodejs"
has npm || missing="$missing npm"

if [ -n "$missing" ]; then
    if [ "$(id -u)" = 0 ] && has apt-get; then
        apt-get update -qq
        # shellcheck disable=SC2086  # one word a package
        DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing
    else
        echo "These are missing:$missing. Install them, then try again:" >&2
        echo "  Debian, Ubuntu: sudo apt-get install$missing" >&2
        echo "  macOS:          brew install mosquitto node" >&2
        exit 1
    fi
fi

if ! grep -qs "\"version\": \"$VERSION\"" "$TOOLS/node_modules/$LIBRARY/package.json"; then
    mkdir -p "$TOOLS"
    npm install --prefix "$TOOLS" --save-exact --no-package-lock --ignore-scripts \
        --no-audit --no-fund "$LIBRARY@$VERSION"
fi

[ -x "$TOOLS/sdk/bin/python" ] ||
    "$ROOT/.venv/bin/uv" venv --quiet --clear --python "$ROOT/.venv/bin/python" "$TOOLS/sdk"
"$ROOT/.venv/bin/uv" pip install --quiet --python "$TOOLS/sdk/bin/python" \
    "vda5050-sdk==$SDK_VERSION" "aiomqtt>=2.3,<3"
