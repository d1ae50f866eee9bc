# What `run` and `full` begin with. Both run as root on a new Debian machine with Node 20, a JDK 17, Maven, Go and
# Python 3.11, and with the public test data in ../shared/data. The suites fetch and cache the rest.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

# Here a test may not skip for want of a toolchain.
export STREAMWRIGHT_REQUIRE_TOOLCHAINS=1

bash scripts/install-test-tools.sh
# The compatibility tests build each release from its commit.
if [ "$(git rev-parse --is-shallow-repository)" = true ]; then git fetch --unshallow; fi
npm ci
