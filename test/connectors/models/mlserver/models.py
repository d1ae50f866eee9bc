"""The models that the tests have MLServer serve."""

from mlserver import MLModel
from mlserver.types import InferenceResponse, ResponseOutput


class Echo(MLModel):
    async def predict(self, request):
        outputs = [
            ResponseOutput(name=each.name, datatype=each.datatype, shape=each.shape, data=list(each.data))
            for each in request.inputs
        ]
        return InferenceResponse(model_name=self.name, outputs=outputs)


class Plus(MLModel):
    """Adds its version to `x`, and fails on 13."""

    async def predict(self, request):
        [x] = request.inputs[0].data
        if x == 13:
            raise ValueError("unlucky")
        output = ResponseOutput(name="y", datatype="INT64", shape=[1], data=[x + int(self.version)])
        return InferenceResponse(model_name=self.name, outputs=[output])
