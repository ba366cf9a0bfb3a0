#!/bin/sh
# Runs a script against this checkout's SDK, with the first Python that has grpcio and NumPy.
PYTHONPATH="$(dirname "$0")/../plugins/sdk/python${PYTHONPATH:+:$PYTHONPATH}"
export PYTHONPATH
for python in python3 /usr/bin/python3; do
	if "$python" -c 'from importlib.util import find_spec as has; assert has("grpc") and has("numpy")' 2>/dev/null; then
		exec "$python" "$@"
	fi
done
# The SDK says what is missing.
exec python3 "$@"
