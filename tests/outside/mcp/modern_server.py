"""The official Python server over Streamable HTTP, which speaks revision 2026-07-28."""

import sys
from typing import Annotated

from mcp.server.mcpserver import MCPServer
from pydantic import Field

server = MCPServer("modern")
InHeader = Annotated[str, Field(json_schema_extra={"x-mcp-header": "Message"})]


@server.tool()
def echo(message: InHeader) -> str:
    return f"Echo: {message}"


@server.tool()
def wipe() -> str:
    return "wiped"


server.run("streamable-http", host="127.0.0.1", port=int(sys.argv[1]))
