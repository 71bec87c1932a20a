"""Writes and queries through boto3 at the URL given, and prints what it saw as JSON."""
import json
import sys

import boto3

session = boto3.Session("test", "secret-token-for-boto3", region_name="us-east-1")
write = session.client("timestream-write", endpoint_url=sys.argv[1])
query = session.client("timestream-query", endpoint_url=sys.argv[1])

write.create_database(DatabaseName="plant")
write.create_table(DatabaseName="plant", TableName="readings")
write.write_records(
    DatabaseName="plant",
    TableName="readings",
    CommonAttributes={"Dimensions": [{"Name": "mixer", "Value": "m1"}], "MeasureName": "temp", "TimeUnit": "SECONDS"},
    Records=[{"Time": str(60 * minute), "MeasureValue": str(minute)} for minute in range(1, 6)],
)

statement = "SELECT bin(time, 2m), avg(measure_value::double) FROM plant.readings GROUP BY 1 ORDER BY 1"
pages = list(query.get_paginator("query").paginate(QueryString=statement, PaginationConfig={"PageSize": 2}))
seen = {
    "pages": [[[cell["ScalarValue"] for cell in row["Data"]] for row in page["Rows"]] for page in pages if page["Rows"]],
    "prepared": query.prepare_query(QueryString=statement)["Columns"][1]["Type"],
}

open_query = query.query(QueryString=statement, MaxRows=1)
query.cancel_query(QueryId=open_query["QueryId"])
try:
    query.query(QueryString=statement, NextToken=open_query["NextToken"])
except query.exceptions.ConflictException as error:
    seen["cancelled"] = error.response["Error"]["Message"]
try:
    query.query(QueryString="SELECT nothing FROM plant.readings")
except query.exceptions.ValidationException as error:
    seen["refused"] = error.response["Error"]["Message"]

print(json.dumps(seen))
