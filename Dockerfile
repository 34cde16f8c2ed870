FROM python:3.11-slim

RUN useradd --create-home --uid 1000 volcore
COPY requirements.txt /source/
RUN pip install --no-cache-dir -r /source/requirements.txt
COPY . /source
RUN pip install --no-cache-dir --no-deps /source

USER volcore
WORKDIR /home/volcore
# Kernels suit the processor that builds the image; on another kind they compile again when first used.
RUN volcore compile

EXPOSE 8501
HEALTHCHECK --start-period=20s CMD ["python", "-c", "import urllib.request as u; u.urlopen('http://127.0.0.1:8501/_stcore/health', timeout=5)"]
CMD ["volcore", "--address", "0.0.0.0", "--port", "8501", "--no-browser"]
