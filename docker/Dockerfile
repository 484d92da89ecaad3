FROM python:3.11-slim

# RDKit's drawing code links against these.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends libexpat1 libxext6 libxrender1 \
    && rm -rf /var/lib/apt/lists/*

COPY requirements.txt /src/
RUN pip install --no-cache-dir --no-deps --requirement /src/requirements.txt
COPY . /src
RUN pip install --no-cache-dir --no-deps /src && rm -rf /src

RUN useradd --create-home --uid 1000 polyseek && install -d -o polyseek /workspace
USER 1000
ENV POLYSEEK_WORKSPACE=/workspace
WORKDIR /workspace
VOLUME /workspace
EXPOSE 4200 5000 8750
ENTRYPOINT ["polyseek"]
CMD ["up", "--host", "0.0.0.0"]
