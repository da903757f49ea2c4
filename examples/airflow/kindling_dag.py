"""Runs a Kindling program from Apache Airflow, with the operator that would submit it to Spark.

    pip install apache-airflow-providers-apache-livy
    export AIRFLOW_CONN_KINDLING=livy://127.0.0.1:8998
    airflow dags test kindling_job --conf '{"file": "/jobs/word-count.ts", "args": ["/data/*.txt"]}'
"""

from datetime import timedelta

from airflow.providers.apache.livy.operators.livy import LivyOperator
from airflow.sdk import DAG

with DAG(
    "kindling_job",
    schedule="@daily",
    # Workers read both paths, so they are on a shared disk or in a bucket.
    params={"file": "s3://jobs/word-count.ts", "args": ["s3://data/books/*.txt"]},
    # Lets "args" stay a list.
    render_template_as_native_obj=True,
):
    LivyOperator(
        task_id="run",
        livy_conn_id="kindling",
        file="{{ params.file }}",
        args="{{ params.args }}",
        name="airflow-{{ ds }}",
        num_executors=2,
        executor_memory="512m",
        # Without this the operator submits and does not wait.
        polling_interval=1,
        execution_timeout=timedelta(hours=1),
    )
