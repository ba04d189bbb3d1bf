"""ask.py URL SUBJECT SCOPE RESOURCE: a client of the daemon that fails closed. AMBIT_TOKEN is its token, if any."""
import http.client
import json
import os
import sys
import urllib.request


def is_allowed(url, subject, scope, resource):
    def party(ref):
        kind, _, name = ref.partition(":")
        return {"type": kind, "id": name}

    body = {"subject": party(subject), "action": {"name": scope}, "resource": party(resource)}
    request = urllib.request.Request(f"{url}/access/v1/evaluation", json.dumps(body).encode(),
                                     {"Content-Type": "application/json"})
    if "AMBIT_TOKEN" in os.environ:
        request.add_header("Authorization", f"Bearer {os.environ['AMBIT_TOKEN']}")
    try:
        with urllib.request.urlopen(request, timeout=5) as answer:
            return json.load(answer).get("decision") is True
    except (OSError, ValueError, http.client.HTTPException) as error:
        print(f"no answer: {error}", file=sys.stderr)
        return False


if __name__ == "__main__":
    allowed = is_allowed(*sys.argv[1:])
    print("allow" if allowed else "deny")
    sys.exit(0 if allowed else 1)
