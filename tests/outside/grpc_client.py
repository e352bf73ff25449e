"""Sends JSON Lines requests to Shield with grpcio, and prints each verdict as a line of JSON.

It shares nothing with Shield but the protos. Usage: grpc_client.py HOST:PORT < requests.jsonl
"""

import json
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import grpc
from google.protobuf import json_format

os.chdir(Path(__file__).parents[2] / "proto")
sys.path.insert(0, ".")
messages, services = grpc.protos_and_services("shield/v1/shield.proto")


def evaluate(stub, line):
    row = json.loads(line)
    row["payload_json"] = json.dumps(row.pop("payload"))
    request = json_format.ParseDict(
        row, messages.EvaluateRequest(), ignore_unknown_fields=True
    )
    return json_format.MessageToDict(
        stub.Evaluate(request), preserving_proto_field_name=True
    )


with grpc.insecure_channel(sys.argv[1]) as channel, ThreadPoolExecutor(16) as pool:
    stub = services.ShieldServiceStub(channel)
    for verdict in pool.map(lambda line: evaluate(stub, line), sys.stdin):
        print(json.dumps(verdict))
